"""Count the invasions of one setting and seed."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from pggsweep.engines import compiles, counter_named, engine_named
from pggsweep.errors import InputError
from pggsweep.model.initial import set_up
from pggsweep.model.invasions import Invasions
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import Setup
from pggsweep.runs.single_calls import compare_at_end

_FOR_ONE_PIECE = {
    "empty": "Give a network, such as network: random_regular",
    "erdos_renyi": "Raise edge_probability",
    "watts_strogatz": "Raise ring_degree",
    "random_regular": "Raise degree. For a ring, use watts_strogatz with shortcut_probability: 0",
}


def count_in_batches(
    p: Parameters, seed: int, engine: str = "compiled", so_far: Invasions | None = None
) -> Iterator[Invasions]:
    """Count on from `so_far` until `p.invasions`, and yield the totals several times a second.

    The totals after n invasions depend only on the parameters, the seed and n.
    """
    counter, total = counter_named(engine), so_far or Invasions()
    setup = checked_setup(p, seed)
    for batch in counter(setup, total.played, p.invasions or 0):
        total = total.plus(batch)
        if total.played == p.invasions and setup.own and compiles(engine):
            _compare_rules_late(setup, total)
        yield total


def _compare_rules_late(setup: Setup, total: Invasions) -> None:
    """Compare the compiled rules with Python, after as many steps as a fixation has taken."""
    steps = total.updates // (max(total.fixed, 1) * setup.parameters.players) + 1
    try:
        _, state = engine_named("compiled")(dataclasses.replace(setup, stop=steps))
    except InputError:  # unlike an invasion, this run goes on when one strategy is left
        return
    compare_at_end(setup, state)


def checked_setup(p: Parameters, seed: int) -> Setup:
    """Set the invasions up, or raise an InputError if this seed's network is in several pieces."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and most jobs never need it

    setup = set_up(p, seed)
    network = setup.start.network
    arcs = np.ones(len(network.head), np.bool_), (network.tail, network.head)
    pieces, piece = csgraph.connected_components(csr_array(arcs, (p.players,) * 2), directed=False)
    if pieces == 1:
        return setup
    if p.lists_groups:
        where, fix = f"groups: {p.groups}", "Raise memberships or group_size"
    else:
        where, fix = f"network: {p.network}", _FOR_ONE_PIECE.get(p.network, "")
    if p.given:
        fix = f"Keep only the largest piece, which has {np.bincount(piece).max():,} players"
    elif p.lists_groups or p.network != "empty":
        where += f" with seed {seed}"
    raise InputError(
        f"{where} leaves the players in {pieces:,} separate pieces, so no invader can take over. "
        f"{fix}."
    )
