"""Allocate a run's arrays and drive the compiled loop over them."""

import numpy as np

from pggsweep.model.compiled import steps
from pggsweep.model.compiled.bit_rows import Rows
from pggsweep.model.compiled.decisions import Actors, Dice, Minds
from pggsweep.model.compiled.flags import aligned, padded
from pggsweep.model.compiled.games import Games
from pggsweep.model.compiled.moving import Board
from pggsweep.model.compiled.neighbour_lists import Lists
from pggsweep.model.compiled.rewiring import Edits
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State

# Compiled code does not see Ctrl-C, so it returns after this many updates.
UPDATES_PER_CALL = 5_000_000


def play(setup: Setup) -> tuple[Record, State]:
    n, sites = setup.start.network.players, setup.start.sites
    world = _world(setup)
    near = np.zeros(padded(n) // 64, np.int64) if setup.rules.triadic else None
    board = Board.of(setup.torus, sites) if setup.torus and sites is not None else None
    advance = steps.asynchronous if setup.asynchronous else steps.synchronous
    t = setup.start.t
    while t < setup.stop:
        stop = min(t + UPDATES_PER_CALL // n + 1, setup.stop)
        t = advance(world, near, board, t, stop)
        if t < stop:
            world = world._replace(lists=world.lists.with_room())
    cooperates = world.games.cooperates[:n].astype(np.bool_)
    sites = board.sites if board else None
    memory = (world.minds.best, world.minds.worst) if t else (None, None)
    return world.record, State(world.lists.network(), cooperates, sites, t, *memory)


def _world(setup: Setup) -> steps.World:
    n = setup.start.network.players
    return steps.World(
        p=setup.rules,
        stream=setup.stream,
        lists=Lists.of(setup.start.network).with_room(),
        rows=Rows.blank(n),
        games=Games.blank(setup.start),
        minds=Minds.of(setup.start),
        dice=Dice.of(n, setup.rules),
        actors=Actors(*np.zeros((3, n + 1), np.uint32)),
        edits=Edits.blank(n),
        changed=aligned(padded(n), np.uint8),
        record=Record.blank(setup.start.t, setup.stop),
    )
