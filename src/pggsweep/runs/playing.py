"""Play a run, and work out the parameters of a run that continues another.

A run is played in chunks, so that memory stays bounded and checkpoints can be saved in between.
"""

import dataclasses
import time
from collections.abc import Iterator
from typing import Any

from pggsweep.engines import compiles, engine_named
from pggsweep.errors import InputError
from pggsweep.model import combinations
from pggsweep.model.initial import set_up
from pggsweep.model.keys import GAME_KEYS, NEEDS
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import Record
from pggsweep.model.state import State
from pggsweep.model.strategies import INITIAL, strategies_of
from pggsweep.runs.single_calls import compare_at_end
from pggsweep.user_code.keywords import keyword_defaults
from pggsweep.validation import any_case, validated

FIRST_UPDATES = {"compiled": 20_000_000, "numpy": 100_000}  # players × steps in the first chunk
MOST_STEPS_AT_ONCE, SECONDS_AT_ONCE = 50_000, 20.0
# These parameters only shape the initial state, so a continued run cannot change them.
INITIAL_KEYS = (
    "players",
    "cooperators",
    "network",
    "space",
    "density",
    "memberships",
    *(name for name, needs in NEEDS.items() if "network" in needs),
)


def play(
    p: Parameters,
    seed: int,
    engine: str = "compiled",
    start: State | None = None,
    offset: int = 0,
    is_replay: bool = False,
) -> tuple[Record, State]:
    """Play from `start`, or from the beginning, until step `p.steps`.

    Return the record and the final state. `p.steps` and the record's steps are counted from step
    `offset` of the state, as in one leg of a ramp. Compiled rules are compared with Python at the
    end, unless this is a replay of a run that has passed that check.
    """
    records, chunks = [], play_in_chunks(p, seed, engine, start, offset, is_replay)
    for record, state in chunks:  # noqa: B007 (the last is returned)
        records.append(record)
    return Record.joined(records, p.record_every), state


def play_in_chunks(
    p: Parameters,
    seed: int,
    engine: str = "compiled",
    start: State | None = None,
    offset: int = 0,
    is_replay: bool = False,
) -> Iterator[tuple[Record, State]]:
    """Play as `play` does, and yield the record of each chunk with the state after it.

    There is at least one chunk. Their lengths adapt to the speed, and do not affect the results.
    """
    advance, setup = engine_named(engine), set_up(p, seed, start)
    steps = FIRST_UPDATES[engine] // p.players + 1
    while True:
        first, steps = setup.start.t - offset, min(steps, MOST_STEPS_AT_ONCE)
        whole_blocks = (first + steps) // p.record_every * p.record_every
        stop = min(whole_blocks if whole_blocks > first else first + steps, p.steps)
        began = time.monotonic()
        record, state = advance(dataclasses.replace(setup, stop=offset + stop))
        seconds = time.monotonic() - began
        if stop == p.steps and setup.own and compiles(engine) and not is_replay:
            compare_at_end(setup, state)
        yield record._replace(bounds=record.bounds - offset).in_blocks(p.record_every), state
        if stop == p.steps:
            return
        setup = dataclasses.replace(setup, start=state)
        steps = int(steps * SECONDS_AT_ONCE / max(seconds, SECONDS_AT_ONCE / 8)) + 1


def continued_parameters(before: Parameters, changes: dict[str, Any]) -> Parameters:
    """Return the parameters of a run that continues an earlier one with these changes.

    In `changes`, `steps` is the number of further steps. In the result, it is the total.
    """
    # A key at its default is left out, as a new rule may have a keyword of that name.
    at_default = set() if before.uses_game_keys else {*GAME_KEYS} - before.rule_keywords.keys()
    kept = {k: v for k, v in before.in_use().items() if k not in at_default}
    kept |= {"steps": before.steps or 1}
    if any_case(changes.get("switching")) == "birth_death":
        del kept["updating"]
    for name in _dropped_keywords(before, changes):
        del kept[name]
    if not (before.needs_greediness or before.greediness):
        del kept["greediness"]  # 0 may mean that it was left out, and it may be needed now
    _refuse_other_strategies(before, combinations.game_in(kept | changes))
    _refuse_other_groups(before, combinations.built_in(kept | changes))
    unused = combinations.unused_keys(kept | changes)
    p = validated(Parameters, {k: v for k, v in kept.items() if k not in unused} | changes)
    was, now = (
        {**vars(each), **{INITIAL + k: v for k, v in each.initial.items()}} for each in (before, p)
    )
    for name in (*INITIAL_KEYS, *combinations.initial_keys(p.game)):
        if now.get(name) != was.get(name):
            is_named = was.get(name) is not None and str(was[name]) != str(now.get(name))
            has = f"has {was[name]}" if is_named else "started otherwise"
            raise InputError(
                f"{name}: {now.get(name)} shapes only the first state, and the run that is to go "
                f"on {has}. Remove {name}."
            )
    if p.cooperating != before.cooperating:
        raise InputError(
            f"cooperating: {p.cooperating} differs from the {before.cooperating} of the run that "
            "is to go on, so its series would mix two meanings. Remove cooperating."
        )
    return validated(Parameters, p.in_use() | {"steps": before.steps + p.steps})


def _refuse_other_strategies(before: Parameters, game: Any) -> None:
    if before.share_names != (() if game == "public_goods" else strategies_of(game)):
        raise InputError(
            f"game: {game} cannot continue a run of game: {before.game}, as their series have "
            "different columns. Remove game, or give start= a graph whose nodes have a `strategy`."
        )


def _refuse_other_groups(before: Parameters, keys: dict[str, Any]) -> None:
    if not (before.lists_groups or combinations.lists_groups(keys.get("groups"))):
        return
    for name, read in (("groups", any_case), ("group_size", str)):
        if read(keys.get(name)) != read(getattr(before, name)):
            raise InputError(
                f"{name}: {keys.get(name)} differs from the run that is to go on, which has "
                f"{getattr(before, name)}, and random or listed groups are fixed. Remove {name}."
            )


def _dropped_keywords(before: Parameters, changes: dict[str, Any]) -> set[str]:
    """Return the keywords whose values do not carry over to the continued run.

    A keyword goes when its game or rule is replaced. If the new function has the same keyword, it
    inherits the value, unless that was just the old function's default.
    """
    old, new = (
        combinations.functions_in(keys).values() for keys in (vars(before), vars(before) | changes)
    )
    values = before.rule_keywords
    defaults = {name: value for code in old for name, value in keyword_defaults(code).items()}
    return values.keys() - {
        name
        for code in new
        for name in keyword_defaults(code).keys() & values.keys()
        if code in old or values[name] != defaults[name]
    }
