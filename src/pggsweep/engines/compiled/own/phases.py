"""The parts of a step that an own rule may take over."""

import numpy as np

from pggsweep.engines.compiled import bit_rows, decisions, neighbour_lists, partners
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.bit_rows import Rows
from pggsweep.engines.compiled.decisions import Minds
from pggsweep.engines.compiled.games import Floats, Games
from pggsweep.engines.compiled.instructions import add_in_any_order
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.neighbour_lists import Lists
from pggsweep.engines.compiled.own.desk import Desk, ask, ask_for_partner, inquire
from pggsweep.engines.compiled.partners import NOBODY, Bits, Keys
from pggsweep.model import draws, rules
from pggsweep.model.own_rules import ADDING, ASPIRING, DROPPING, EARNING, REMEMBERING, SWITCHING
from pggsweep.model.rules import Rules


@kernel
def earn(desk: Desk, games: Games, earned: Floats, p: Rules) -> None:
    if desk.rules[EARNING]:
        for i in range(len(earned)):
            earned[i] = ask(desk, EARNING, i, i)
    else:
        for i in range(len(earned)):
            earned[i] = accounts.payoff(games, i, p)


@kernel
def feel(desk: Desk, minds: Minds, earned: Floats, p: Rules) -> tuple[float, float]:
    """Set everyone's satisfaction, and return the means of payoff and satisfaction."""
    n = len(earned)
    if desk.rules[ASPIRING]:
        for i in range(n):
            minds.satisfaction[i] = rules.felt(earned[i] - ask(desk, ASPIRING, i, i), p)
    else:
        for i in range(n):
            minds.satisfaction[i] = rules.satisfaction(earned[i], minds.best[i], minds.worst[i], p)
    payoffs = satisfactions = 0.0
    for i in range(n):
        minds.roughly[i] = minds.satisfaction[i]
        payoffs = add_in_any_order(payoffs, earned[i])
        satisfactions = add_in_any_order(satisfactions, minds.satisfaction[i])
    return payoffs / n, satisfactions / n


@inlined
def remember_row(desk: Desk, memory: Floats, i: int, slot: int) -> None:
    ask(desk, REMEMBERING, i, slot)
    for column in range(desk.width):
        memory[i, column] = desk.row[column]


@kernel
def remember_rows(desk: Desk, memory: Floats, fresh: Floats) -> None:
    """Every call sees the old rows."""
    for i in range(len(memory)):
        remember_row(desk, fresh, i, i)
    for column in range(desk.width):
        for i in range(len(memory)):
            memory[i, column] = fresh[i, column]


@kernel
def remember_payoffs(minds: Minds, earned: Floats, p: Rules) -> None:
    for i in range(len(earned)):
        decisions.remember(minds, i, earned[i], p)


@kernel
def fill(values: Floats, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@kernel
def copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def switches_by_trial(desk: Desk, p: Rules) -> bool:
    return not (p.imitates or desk.rules[SWITCHING] != 0)


@inlined
def switches(
    desk: Desk, lists: Lists, rows: Rows, games: Games, i: int, slot: int, key: np.uint64, p: Rules
) -> bool:
    """By an own rule, or else by imitation with this key."""
    if not p.imitates:
        return ask(desk, SWITCHING, i, slot) == 1
    if lists.degree[i] == 0:
        return False
    bits = draws.word(key, np.uint64(slot))
    k = draws.pick_by_low_half(bits, lists.degree[i])
    if rows.in_use[0]:
        j = bit_rows.kth_neighbour(rows, i, k)
    else:
        j = neighbour_lists.kth_neighbour(lists, i, k)
    if games.cooperates[i] == games.cooperates[j]:
        return False
    lead = inquire(desk, desk.payoff, j, 0) - inquire(desk, desk.payoff, i, 0)
    played = lists.degree[i] + lists.degree[j] + 2
    return rules.copies(lead, draws.fraction_of_high_half(bits), played, p)


@inlined
def may_switch(stream: np.uint64, t: int, slot: int, kinds: int, p: Rules) -> bool:
    if not p.one_change:
        return True
    return draws.pick(draws.key(stream, t, draws.WHICH_CHANGE), np.uint64(slot), kinds) == 0


@inlined
def to_drop(desk: Desk, lists: Lists, rows: Rows, i: int, slot: int, keys: Keys) -> int:
    if desk.rules[DROPPING] and lists.degree[i] > 0:
        return ask_for_partner(desk, DROPPING, i, slot)
    return partners.to_drop(lists, rows, i, keys, np.uint64(slot))


@inlined
def to_add(
    desk: Desk, lists: Lists, rows: Rows, i: int, slot: int, keys: Keys, near: Bits, p: Rules
) -> int:
    if desk.rules[ADDING] and lists.degree[i] < desk.players - 1:
        return ask_for_partner(desk, ADDING, i, slot)
    if p.triadic:
        j = partners.second_neighbour(lists, rows, i, keys.add, np.uint64(slot), near)
        if j != NOBODY:
            return j
    return partners.to_add(lists, rows, i, keys, np.uint64(slot), None)
