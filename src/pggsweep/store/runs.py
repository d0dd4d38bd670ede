"""Save a run in the store, and load it as a trajectory."""

import functools
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pggsweep.errors import DamagedFileError, InputError
from pggsweep.model import combinations, measures
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.network import Floats, Integers, Network
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import COUNTS, MEANS, Record
from pggsweep.model.state import State
from pggsweep.model.strategies import SHARE
from pggsweep.runs.fingerprint import fingerprint, measures_fingerprint
from pggsweep.runs.labels import Label, label, unlabelled_keys
from pggsweep.runs.trajectory import Trajectory, present_in, survivors_at
from pggsweep.store import formats, run_file
from pggsweep.store.run_file import Arrays
from pggsweep.study.plan import PlannedRun, file_in_setting
from pggsweep.user_code import OwnCode
from pggsweep.validation import validated

_MEAN_BITS = 18  # significant bits kept of payoff and satisfaction: five decimal digits

# Takes the label and digest of a network or of groups, and returns them if they can be found.
NetworkFinder = Callable[[str, str], GivenNetwork | GivenGroups | None]


def write_run(
    path: Path, run: PlannedRun, record: Record, end: State | list[bool], engine: str
) -> None:
    """Write a run to its file.

    A checkpoint's record has fewer steps than planned. `end` is the final state. A run that was cut
    out of a longer one has none, and `end` says only which strategies are present in it.
    """
    p = run.parameters.lasting(int(record.bounds[-1]))
    final = end if isinstance(end, State) else None
    sums, precise = (np.int32, np.float64) if p.record_every == 1 else (np.int64, np.float32)
    columns = {
        "t": record.bounds[:-1].astype(np.int32),
        **dict(zip(count_columns(p.share_names), record.counts.astype(sums), strict=True)),
        **dict(zip(MEANS, _rounded(record.means), strict=True)),
        "enrichment": record.enrichment[:-1].astype(precise),
    }
    header = provenance(run, p, engine) | {
        **_summary(
            record, p, present_in(end, len(p.strategies)) if isinstance(end, State) else end
        ),
        "degrees": final and _degrees(final),
    }
    if p.steps % p.record_every:  # a longer run completes this block, and must not round it twice
        header["last_means"] = [float(mean).hex() for mean in record.means[:, -1]]
    run_file.write(path, header, columns, final and _state_arrays(final))


def provenance(run: PlannedRun, p: Parameters, engine: str) -> dict[str, Any]:
    """Return the fields of a header that say how a run or a count was made."""
    return {
        "format_version": formats.VERSION,
        "parameters": {name: label(value) for name, value in p.in_use().items()},
        "network_digest": p.given and p.given.digest,
        "code": {key: value.to_json() for key, value in p if isinstance(value, OwnCode)},
        "strategies": p.share_names,
        "seed": run.seed,
        "after": run.before and {"file": run.before.file, "steps": run.setting.offset},
        "engine": engine,
        "fingerprint": run.setting.fingerprint,
        "versions": formats.versions(),
    }


def count_columns(strategies: Sequence[str]) -> list[str]:
    """Return the names of the columns that hold a record's counts."""
    return [*COUNTS, *(f"players_{name}" for name in strategies)]


def _summary(record: Record, p: Parameters, present: list[bool]) -> dict[str, Any]:
    """Return the onset and default snapshots for the header, so that summaries need no series."""
    times = measures.snapshot_times(p.steps, every=p.record_every)
    snapshots = measures.snapshots(record, p.players, times, strategies=p.share_names)
    return {
        "measures_fingerprint": measures_fingerprint(),
        "onset": measures.onset(record, p.players),
        "present": present,
        "snapshots": {
            "window": measures.WINDOW,
            "t": times,
            "phase": measures.phases(record, p.players, times),
            "survivors": survivors_at(times, record, vars(p), p.strategies, lambda: present),
            **{k: [None if math.isnan(x) else x for x in v] for k, v in snapshots.items()},
        },
    }


def _degrees(final: State) -> dict[str, list[int]]:
    degrees, players = np.unique(final.network.degree, return_counts=True)
    return {"degree": degrees.tolist(), "players": players.tolist()}


def _rounded(values: Floats) -> Any:
    """Round to `_MEAN_BITS` significant bits, so that the values compress better."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2**_MEAN_BITS), exponent - _MEAN_BITS).astype(np.float32)


def _state_arrays(state: State) -> Arrays:
    network = state.network
    gaps = np.diff(network.arcs[network.tail < network.head], prepend=0)
    by_player = {k: v for k, v in state._asdict().items() if isinstance(v, np.ndarray)}
    return {"edge_gaps": gaps.astype(np.min_scalar_type(gaps.max(initial=0))), **by_player}


def keywords_in(header: dict[str, Any], path: Path, find: NetworkFinder | None) -> dict[str, Any]:
    """Return every parameter of a stored run or count, with None for those without effect."""
    keys = DEFAULTS | header["parameters"]
    for key, serialised in header.get("code", {}).items():
        keys[key] = Label.of(OwnCode.from_json(serialised, path.absolute().parents[2]))
    keys |= dict.fromkeys(combinations.unused_keys(unlabelled_keys(keys)))
    given = "network" if "network" in header["parameters"] else "groups"
    digest = header["network_digest"]
    if digest and find and (found := find(keys[given], digest)):
        keys[given] = Label.of(found)
    return keys


class StoredTrajectory(Trajectory):
    """A trajectory in a run's file. The header is read at once, and the rest when it is needed."""

    def __init__(self, path: Path, find_network: NetworkFinder | None = None) -> None:
        self.path, self._find_network = path, find_network
        self._header = run_file.read_header(path)
        if "totals" in self._header:
            raise InputError(f"{path} is a count of invasions, and has no series.")
        self._stated = DEFAULTS | self._header["parameters"]
        self.seed, self.engine = self._header["seed"], self._header.get("engine", "compiled")
        self._given = "network" if "network" in self._header["parameters"] else "groups"
        self._after = self._header.get("after")
        self.offset = self._after["steps"] if self._after else 0
        self.players, self.steps = self._stated["players"], self._stated["steps"]
        self.record_every: int = self._stated["record_every"]
        self.versions: dict[str, str] = self._header["versions"]
        self.has_state = bool(self._header.get("state"))

    @cached_property
    def origin(self) -> Trajectory | None:  # type: ignore[override]
        if not self._after:
            return None
        return StoredTrajectory(self.path.parents[2] / self._after["file"], self._find_network)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the earlier legs of a ramp, along which pickle would recurse too deeply."""
        return {name: value for name, value in vars(self).items() if name != "origin"}

    @property
    def keywords(self) -> dict[str, Any]:
        return keywords_in(self._header, self.path, self._find_network)

    @cached_property
    def parameters(self) -> Parameters:  # type: ignore[override]
        keys = {k: v for k, v in unlabelled_keys(self.keywords).items() if v is not None}
        if self._header["network_digest"] and isinstance(keys[self._given], str):
            raise InputError(
                f"{self.path} started from the {self._given} {keys[self._given]}, and that file is "
                "gone or has changed. Put it back beside the results folder."
            )
        return validated(Parameters, keys)

    @property
    def share_names(self) -> tuple[str, ...]:
        return tuple(self._header.get("strategies", ()))

    @property
    def bounds(self) -> Integers:
        return np.append(np.arange(0, self.steps, self.record_every), self.steps)

    def counts(self, *names: str) -> Integers:
        """Return only these rows of the record's counts, which is quicker than reading it all."""
        columns = run_file.read_columns(self.path, len(self.bounds) - 1, list(names))
        return np.array([columns[name] for name in names], np.int64)

    @cached_property
    def record(self) -> Record:  # type: ignore[override]
        bounds = self.bounds
        columns = run_file.read_columns(self.path, len(bounds) - 1)
        enrichment = np.append(columns["enrichment"].astype(np.float64), np.nan)
        stored = self._header["snapshots"]
        enrichment[np.searchsorted(bounds, stored["t"])] = np.array(stored["enrichment"], float)
        counts = np.array([columns[name] for name in count_columns(self.share_names)], np.int64)
        return Record(
            bounds, counts, np.array([columns[name] for name in MEANS], float), enrichment
        )

    def record_to_continue(self) -> Record:
        """Return the record, with the means of an incomplete last block unrounded."""
        means = self.record.means.copy()
        if "last_means" in self._header:
            means[:, -1] = [float.fromhex(mean) for mean in self._header["last_means"]]
        return self.record._replace(means=means)

    @cached_property
    def final(self) -> State:  # type: ignore[override]
        if not self.has_state:
            return self.replay(self.steps)
        arrays: dict[str, Any] = run_file.read_state(self.path, self._header["state"])
        ends = np.divmod(np.cumsum(arrays.pop("edge_gaps"), dtype=np.int64), self.players)
        return State(Network.from_edges(self.players, *ends), t=self.offset + self.steps, **arrays)

    @cached_property
    def onset(self) -> int | None:
        return self._header["onset"] if self._measured_as_now else super().onset

    @property
    def degrees(self) -> Integers:
        stored = self._header["degrees"]
        return np.repeat(stored["degree"], stored["players"]) if stored else super().degrees

    def snapshots(self, times: list[int], window: int) -> dict[str, list[Any]]:
        stored = self._header["snapshots"]
        if self._measured_as_now and window == stored["window"] and {*times} <= {*stored["t"]}:
            rows = [stored["t"].index(t) for t in times]
            names = (*measures.MEASURES, *(SHARE + name for name in self.share_names))
            return {name: [stored[name][row] for row in rows] for name in names}
        return super().snapshots(times, window)

    def phases(self, times: list[int]) -> list[str]:
        stored = self._header["snapshots"]
        if self._measured_as_now and {*times} <= {*stored["t"]}:
            return [stored["phase"][stored["t"].index(t)] for t in times]
        return super().phases(times)

    def survivors(self, times: list[int]) -> list[str]:
        stored = self._header["snapshots"]
        is_known = self._measured_as_now and "survivors" in stored and not self._end_is_unsure
        if is_known and {*times} <= {*stored["t"]}:
            return [stored["survivors"][stored["t"].index(t)] for t in times]
        return super().survivors(times)

    def present(self, t: int) -> list[bool]:
        if self._end_is_unsure:
            return super().present(t)
        if t == self.steps and "present" in self._header:
            return self._header["present"]
        # Before format 4, a file without a state knows only its last row.
        return super().present(t if self.has_state else min(t, self.steps - 1))

    def replay(self, t: int) -> State:
        if self._latest is None and fingerprint(self.parameters) != self._header["fingerprint"]:
            raise InputError(
                f"{self.path} cannot be replayed, as the model or a network generator has changed "
                f"since. It was made with {self.versions}."
            )
        return super().replay(t)

    @property
    def hides_who_is_left(self) -> bool:
        """Whether the record cannot tell which strategies are present at the start of a block.

        Under an own rule, one that is played within the block may have come back only then.
        """
        may_come_back = {"switching", "choosing"} & self._header.get("code", {}).keys()
        return bool(may_come_back) and self.record_every > 1

    @property
    def _end_is_unsure(self) -> bool:
        """Whether an earlier release may have cut this run out of such a record."""
        return self.hides_who_is_left and not self.has_state

    @property
    def _measured_as_now(self) -> bool:
        """Whether the header's snapshots were computed with today's definitions of the measures."""
        return self._header["measures_fingerprint"] == measures_fingerprint()

    def check(self) -> None:
        """Read the whole file, without replaying, and raise an InputError if anything is wrong."""
        run_file.check_bytes(self.path)
        _ = self.record, self.has_state and self.final
        cell = self._header["parameters"].get("synergy", 0), self._stated["greediness"], self.seed
        if not self.path.as_posix().endswith(file_in_setting(*cell)):
            raise DamagedFileError(self.path, "it holds another run")


def opened(store: Path, run: PlannedRun) -> StoredTrajectory:
    """Open a planned run. Its initial network comes from the plan."""
    return StoredTrajectory(
        store / run.file, functools.partial(_network_of, run.setting.parameters)
    )


def _network_of(p: Parameters, *_: str) -> GivenNetwork | GivenGroups | None:
    return p.given
