"""Allocate a run's arrays and drive the compiled loop over them."""

import numpy as np

from pggsweep.engines.compiled import jit, stencil, steps
from pggsweep.engines.compiled.flags import padded
from pggsweep.engines.compiled.moving import Board
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State


def play(setup: Setup) -> tuple[Record, State]:
    # Most jobs need neither of these engines, and each takes a while to import.
    if setup.only_imitates:
        from pggsweep.engines.compiled import imitation

        return imitation.play(setup)
    if setup.own or setup.rules.imitates:
        from pggsweep.engines.compiled.own import engine

        return engine.play(setup)
    n, sites = setup.start.network.players, setup.start.sites
    world = steps.World.of(setup)
    near = np.zeros(padded(n) // 64, np.int64) if setup.rules.triadic else None
    board = Board.of(setup.torus, sites) if setup.torus and sites is not None else None
    extras: tuple[object, ...]
    if setup.asynchronous:
        advance, extras = steps.asynchronous, (near, board)
    elif board:
        advance, extras = stencil.synchronous, (board, stencil.Grid.of(board))
    else:
        advance, extras = steps.synchronous, (near,)
    t = setup.start.t
    advance = jit.typed(advance, world, *extras, t, t)
    while t < setup.stop:
        stop = min(t + steps.UPDATES_PER_CALL // n + 1, setup.stop)
        t = advance(world, *extras, t, stop)
        if t < stop:
            world = world._replace(lists=world.lists.with_room())
    cooperates = world.games.cooperates[:n].astype(np.bool_)
    sites = board.sites if board else None
    network = setup.torus.network(board.sites) if setup.torus and board else world.lists.network()
    memory = (world.minds.best, world.minds.worst) if t else (None, None)
    return world.record, State(network, cooperates, sites, t, *memory)
