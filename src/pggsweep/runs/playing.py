"""Play a run in chunks, so that memory stays bounded and checkpoints can be saved in between."""

import dataclasses
import time
from collections.abc import Iterator

from pggsweep.engines import engine_named
from pggsweep.model.initial import set_up
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import Record
from pggsweep.model.state import State

FIRST_UPDATES = {"compiled": 20_000_000, "numpy": 100_000}  # players × steps in the first chunk
MOST_STEPS_AT_ONCE, SECONDS_AT_ONCE = 50_000, 20.0


def play(
    p: Parameters, seed: int, engine: str = "compiled", start: State | None = None, offset: int = 0
) -> tuple[Record, State]:
    """Play from `start`, or from the beginning, until step `p.steps`.

    Return the record and the final state. `p.steps` and the record's steps are counted from step
    `offset` of the state, as in one leg of a ramp.
    """
    records = []
    for record, state in stretches(p, seed, engine, start, offset):  # noqa: B007 (the last is returned)
        records.append(record)
    return Record.joined(records, p.record_every), state


def stretches(
    p: Parameters, seed: int, engine: str = "compiled", start: State | None = None, offset: int = 0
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
        yield record._replace(bounds=record.bounds - offset).in_blocks(p.record_every), state
        if stop == p.steps:
            return
        setup = dataclasses.replace(setup, start=state)
        steps = int(steps * SECONDS_AT_ONCE / max(seconds, SECONDS_AT_ONCE / 8)) + 1
