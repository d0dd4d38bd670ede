"""The record through which the engine and own rules talk, and the engine's way to ask one."""

from typing import Any, TypeAlias

import numpy as np

from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.own.addresses import call_at
from pggsweep.engines.compiled.partners import NOBODY
from pggsweep.model import draws
from pggsweep.model.own_rules import (
    ADDING,
    DROPPING,
    LARGEST_NUMBER,
    REMEMBERING,
    RULE_KEYS,
    SWITCHING,
    WIDEST_MEMORY,
)

KINDS, NO_RULE = len(RULE_KEYS), -1
ARRAYS = ("cooperates", "degree", "best", "worst", "memory")
QUESTIONS = ("neighbours", "linked", "winnings", "payoff", "satisfaction")

Desk: TypeAlias = Any
DESK = np.dtype(
    [
        *((name, np.int64) for name in ("players", "t", "width")),
        # Addresses: of the desk itself, the scene, the world's arrays and the functions behind
        # its methods, and then by kind of rule those of its code (or 0) and its keywords.
        *((name, np.int64) for name in ("itself", "scene", "copies", *ARRAYS, *QUESTIONS)),
        ("rules", np.int64, KINDS),
        ("keywords", np.int64, KINDS),
        # A rule may ask for a payoff, and so call another, but never one of its own kind.
        ("keys", np.uint64, KINDS),
        ("dice", np.uint64, KINDS),
        ("rolls", np.uint64, KINDS),
        ("player", np.int64, KINDS),
        ("slot", np.int64, KINDS),
        ("active", np.int64),  # the kind that is running, or that was when it failed
        ("row", np.float64, WIDEST_MEMORY),  # what a remembering rule has returned
        ("settled", np.int64),  # whether the accounts of the games are up to date
        ("edition", np.int64),  # rises whenever copies of neighbour lists go out of date
        ("copied", np.int64),  # the entries that this edition's copies take
    ],
    align=True,
)


class RuleError(Exception):
    """Compiled code only stops. Python then makes the same call, to say what is wrong."""


@inlined
def open_step(desk: Desk, stream: np.uint64, t: int) -> None:
    desk.t, desk.settled = t, True
    for kind in range(KINDS):
        desk.keys[kind] = draws.key(stream, t, draws.OWN_RULES + kind)
    forget_copies(desk)


@inlined
def forget_copies(desk: Desk) -> None:
    desk.edition, desk.copied = desk.edition + 1, 0


@inlined
def inquire(desk: Desk, question: int, i: int, j: int) -> float:
    """`question` is the address of one of the functions in scene.py."""
    return call_at(question, desk.scene, i, j, 0)


@inlined
def ask(desk: Desk, kind: int, i: int, slot: int) -> float:
    """The rule's answer for player i. None is NaN, and for a row of memory it is the length."""
    outer, desk.active = desk.active, kind
    desk.player[kind], desk.slot[kind] = i, slot
    desk.dice[kind], desk.rolls[kind] = draws.word(desk.keys[kind], np.uint64(slot)), 0
    answer = call_at(desk.rules[kind], desk.itself, desk.itself, i, desk.keywords[kind])
    if not _is_valid(desk, kind, i, answer):
        raise RuleError
    desk.active = outer
    return answer


@kernel
def ask_for_partner(desk: Desk, kind: int, i: int, slot: int) -> int:
    answer = ask(desk, kind, i, slot)
    return NOBODY if np.isnan(answer) else int(answer)


@inlined
def _is_valid(desk: Desk, kind: int, i: int, answer: float) -> bool:
    if kind == SWITCHING:
        return (answer == 0) | (answer == 1)
    if kind == DROPPING or kind == ADDING:  # noqa: SIM109 (numba would build the tuple)
        if not 0 <= answer < desk.players or answer == i:
            return np.isnan(answer)
        return inquire(desk, desk.linked, i, int(answer)) == (kind == DROPPING)
    if kind == REMEMBERING:
        valid = answer == desk.width
        for column in range(desk.width):
            valid &= abs(desk.row[column]) < LARGEST_NUMBER
        return valid
    return abs(answer) < LARGEST_NUMBER
