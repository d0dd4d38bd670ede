"""Find the chance that one invader takes over."""

import sys
from collections.abc import Iterator
from typing import Any

from pggsweep.analysis.fixation import Fixation, estimate
from pggsweep.api import key_help
from pggsweep.api.arguments import checked_code, loaded, warn_of_unread
from pggsweep.driver.progress import SECONDS_BETWEEN_LINES
from pggsweep.driver.terminal import closed_streams_as_absent
from pggsweep.errors import InputError, is_watched, warn_caller
from pggsweep.model.combinations import functions_in, refuse_clashes
from pggsweep.model.given_network import warnings_of_repeats
from pggsweep.model.invasions import Invasions
from pggsweep.model.keys import Seed
from pggsweep.model.parameters import Parameters
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.labels import without_unused
from pggsweep.study import inputs
from pggsweep.validation import any_case, checked, validated

SECONDS_BEFORE_PROGRESS = 2.0


@closed_streams_as_absent()
def fixation(
    invader: str | None = None,
    resident: str | None = None,
    *,
    invasions: int = 100_000,
    seed: int = 0,
    engine: str = "compiled",
    network_columns: Any = None,
    group_columns: Any = None,
    **parameters: Any,
) -> Fixation:
    """Count how often one invader takes over a population of residents.

    The invader is placed uniformly, and players update one after another on the fixed network until
    one strategy is left. The same arguments always give the same result, with either engine, and
    more invasions begin with the same ones. A long call shows its progress, and Ctrl-C stops it.

    Parameters
    ----------
    invader, resident : str, optional
        Two of the game's strategies. By default the first invades the second.
    invasions : int, default 100000
        Number of invasions to play.
    seed : int, default 0
        Seed of the invasions, and of the network if it is random.
    engine : {"compiled", "numpy"}, default "compiled"
        As for `simulate`.
    network_columns, group_columns : str or sequence, optional
        How to read `network` or `groups` if it is a table.
    **parameters
        Other parameters of the model, as for `simulate`. Give at least a `network` or `groups`, and
        a way of copying as `switching`, or a rule of your own. An invasion that is undecided after
        `steps` steps is given up.

    Returns
    -------
    Fixation
        With the attributes `probability`, `low`, `high`, `time` and `unfinished`.

    Raises
    ------
    InputError
        As `simulate` does, and for mutation, aspiration, rewiring or a network in several pieces.

    Warns
    -----
    UserWarning
        If some invasions are unfinished, or if the network's weights, directions, repeated edges
        or loops are dropped. Also if nothing reads a key that you give, such as `noise`.

    See Also
    --------
    sweep : With `invasions`, it counts them for each cell of a grid.

    Examples
    --------
    A cooperator on a ring of 10, where the exact chance is 0.15048:

    >>> import networkx as nx
    >>> import pggsweep
    >>> result = pggsweep.fixation(
    ...     game="donation", benefit=6, scoring="mean", switching="death_birth",
    ...     network=nx.cycle_graph(10),
    ... )
    >>> round(result.probability, 2), result.neutral
    (0.15, 0.1)
    """
    if parameters.pop("start", None) is not None:
        raise InputError("start does not go with invasions. Give the graph as network.")
    counted = {"invasions": invasions, "invader": invader, "resident": resident}
    keys = loaded(without_unused(parameters), network_columns, group_columns, None)
    refuse_clashes(functions_in(keys).values(), (), later_keys=True)
    if invasions is None:
        raise InputError("invasions: None must be a number, such as 100000.")
    p = validated(Parameters, keys | counted)
    warn_of_unread(without_unused(parameters), p)
    inputs.refuse_unused_columns(network_columns, [p.network])
    seed, engine = checked("seed", Seed, seed), any_case(str(engine))
    for warning in warnings_of_repeats([p.network]):
        warn_caller(warning)
    with checked_code(p, seed, engine, parameters):
        *_, counts = _with_progress(count_in_batches(p, seed, engine), p.invasions or 0)
    if counts.unfinished:
        warn_caller(
            f"{counts.unfinished:,} of {counts.played:,} invasions were undecided after steps: "
            f"{p.steps}. They raise `high`, but not `probability`. Raise steps to finish more."
        )
    return estimate(counts, p.players)


key_help.add_keys(fixation, key_help.invasion_keys())


def _with_progress(totals: Iterator[Invasions], invasions: int) -> Iterator[Invasions]:
    """Show the totals as they come, and yield the last."""
    from tqdm import tqdm

    look = "{percentage:3.0f}% {bar} {n:,} of {total:,} invasions, {elapsed}; {remaining} left"
    counts = next(totals)  # which may have to compile
    is_log = not is_watched()
    often = {
        "delay": SECONDS_BEFORE_PROGRESS,
        "mininterval": 1,
        "miniters": 0,
        "disable": not sys.stderr,
    }
    with tqdm(total=invasions, initial=counts.played, bar_format=look, **often) as bar:
        for counts in totals:
            if bar.update(counts.played - bar.n) and is_log:
                bar.mininterval = SECONDS_BETWEEN_LINES
    yield counts
