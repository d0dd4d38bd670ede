"""The reference engine: the model as its equations, on whole arrays. Start reading at `step`.

In a step, players are paid by their games, compare the payoff with their aspiration, and may then
switch strategy, drop an edge and add one (or, on the lattice, move). They do so all at once, or one
random player after another. The equations are in `model.rules`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pggsweep.engines.world import Round
from pggsweep.model import draws, rules
from pggsweep.model.lattice import EMPTY, Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.record import EDGES_CD, Record, takes_enrichment
from pggsweep.model.state import Floats, Setup, State
from pggsweep.user_code.calling import PlainRule, plain_rules

Flags = NDArray[np.bool_]


class Turn(NamedTuple):
    """Players who update together: everyone, or one player in an asynchronous step.

    A step has N slots, each with its own random numbers. In a synchronous step player i has slot i.
    In an asynchronous one, slot k belongs to the k-th update.
    """

    stream: np.uint64
    step: int
    players: Integers
    slots: NDArray[np.uint64]

    def uniform(self, purpose: int) -> Floats:
        return draws.uniform(draws.key(self.stream, self.step, purpose), self.slots)

    def pick(self, purpose: int, choices: Integers | int) -> Integers:
        return draws.pick(draws.key(self.stream, self.step, purpose), self.slots, choices)

    def only(self, chosen: Flags) -> "Turn":
        return self._replace(players=self.players[chosen], slots=self.slots[chosen])


def step(
    state: State, setup: Setup, own: Mapping[str, PlainRule]
) -> tuple[State, Flags, list[float]]:
    """Play one step. Return the next state, who has changed, and mean payoff and satisfaction."""
    changed = np.zeros_like(state.cooperates)
    if setup.asynchronous:  # the means are those at the start of the step
        appraised = round_in(state, setup, own).appraise(np.arange(len(changed)))
    for turn in turns(setup, state.t):
        now = round_in(state, setup, own)
        now.earned[turn.players] = now.payoffs(turn.players)
        now.remember(turn.players, turn.slots)
        earned, satisfaction = now.appraise(turn.players)
        if not setup.asynchronous:
            appraised = earned, satisfaction
        state = update(now, turn, satisfaction)
        changed |= changers(now.state, state)
    if setup.rules.only_imitates:
        state = with_payoffs_forgotten(round_in(state, setup, own))
    return state._replace(t=state.t + 1), changed, [each.mean() for each in appraised]


def turns(setup: Setup, t: int) -> list[Turn]:
    """The turns of step t: everyone at once, or N random players one after another."""
    n = setup.start.network.players
    everyone = Turn(setup.stream, t, np.arange(n), np.arange(n, dtype=np.uint64))
    if not setup.asynchronous:
        return [everyone]
    drawn = everyone._replace(players=everyone.pick(draws.WHO_UPDATES, n))
    return [drawn.only(everyone.players == slot) for slot in range(n)]


def round_in(state: State, setup: Setup, own: Mapping[str, PlainRule]) -> Round:
    """Play everyone's games in this state."""
    return Round(setup, own, state, payoffs(state, setup.rules))


def payoffs(state: State, p: rules.Rules) -> Floats:
    """What each player takes from its own game and its neighbours' games, less what it pays."""
    network, degree = state.network, state.network.degree
    given = rules.contribution(state.cooperates, degree, p)
    share = rules.share(network.sum_over_neighbours(given), given, degree, p)
    shares = share + network.sum_over_neighbours(share)
    return rules.payoff(shares, rules.cost(state.cooperates, degree, p), p)


def update(now: Round, turn: Turn, satisfaction: Floats) -> State:
    """Let the turn's players decide, and return the state after their changes."""
    state, torus, p, i = now.state, now.setup.torus, now.setup.rules, turn.players
    noise = p.noise * ndtri(turn.uniform(draws.NOISE))
    probability = np.tanh(np.maximum(-(satisfaction + noise), 0) / p.scale)
    kinds = [draws.SWITCH, draws.MOVE] if torus else [draws.SWITCH, draws.DROP, draws.ADD]
    switches, *others = trials(probability, kinds, turn, p)
    if p.imitates or "switching" in now.own:
        wish = imitate(now, turn) if p.imitates else now.ask_each("switching", i, turn.slots)
        allowed = turn.pick(draws.WHICH_CHANGE, len(kinds)) == 0 if p.one_change else True
        switches = np.array(wish, np.bool_) & allowed

    cooperates, best, worst = state.cooperates.copy(), now.best.copy(), now.worst.copy()
    cooperates[i[switches]] ^= True
    best[i] = rules.remember_best(now.earned[i], best[i], p)
    worst[i] = rules.remember_worst(now.earned[i], worst[i], p)
    state = state._replace(cooperates=cooperates, best=best, worst=worst)
    if torus and state.sites is not None:
        sites = move(state.sites, torus, *map(turn.only, others))
        return state._replace(network=torus.network(sites), sites=sites)
    return state._replace(network=rewire(now, *map(turn.only, others))) if p.rewires else state


def trials(probability: Floats, kinds: list[int], turn: Turn, p: rules.Rules) -> list[Flags]:
    """For each kind of change, who of the turn's players makes it."""
    if not p.one_change:
        return [turn.uniform(kind) < probability for kind in kinds]
    acts = turn.uniform(draws.SWITCH) < probability
    chosen = turn.pick(draws.WHICH_CHANGE, len(kinds))
    return [acts & (chosen == k) for k in range(len(kinds))]


def imitate(now: Round, turn: Turn) -> Flags:
    """Who of the turn's players copies the other strategy from a random neighbour."""
    network, cooperates, i = now.state.network, now.state.cooperates, turn.players
    bits = draws.word(draws.key(turn.stream, turn.step, draws.IMITATE), turn.slots)
    k, linked = draws.pick_by_low_half(bits, network.degree[i]), network.degree[i] > 0
    j = i.copy()
    j[linked] = network.kth_neighbour(i[linked], k[linked])
    switches = cooperates[i] != cooperates[j]
    i, j, luck = i[switches], j[switches], draws.fraction_of_high_half(bits[switches])
    games = network.degree[i] + network.degree[j] + 2
    lead = now.payoffs(j) - now.payoffs(i)
    switches[switches.copy()] = rules.copies(lead, luck, games, now.setup.rules)
    return switches


def rewire(now: Round, dropping: Turn, adding: Turn) -> Network:
    """The network after some players have each dropped a neighbour, and some added a stranger."""
    network, p = now.state.network, now.setup.rules
    degree, strangers = network.degree, network.players - 1 - network.degree
    dropping = dropping.only(degree[dropping.players] > 0)
    adding = adding.only(strangers[adding.players] > 0)
    k = dropping.pick(draws.DROP_WHOM, degree[dropping.players])
    old_partners = network.kth_neighbour(dropping.players, k)
    # A guess among all players is cheap. If it fails, a second draw keeps the choice uniform.
    guess = adding.pick(draws.ADD_GUESS, network.players)
    k = adding.pick(draws.ADD_WHOM, strangers[adding.players])
    lucky = network.strangers(adding.players, guess)
    new_partners = np.where(lucky, guess, network.kth_stranger(adding.players, k))
    if p.triadic:
        for a, player in enumerate(adding.players):
            near = network.second_neighbours(player)
            if len(near):
                new_partners[a] = near[adding.pick(draws.ADD_WHOM, len(near))[a]]
    dropped = chosen_edges(now, "dropping", dropping, old_partners)
    return network.rewired(dropped, chosen_edges(now, "adding", adding, new_partners))


def chosen_edges(
    now: Round, key: str, turn: Turn, at_random: Integers
) -> tuple[Integers, Integers]:
    """The turn's players and the partners that they choose, by an own rule if there is one."""
    if key not in now.own:
        return turn.players, at_random
    chosen = now.ask_each(key, turn.players, turn.slots)
    somebody = np.array([j is not None for j in chosen], np.bool_)
    return turn.players[somebody], np.array([j for j in chosen if j is not None], np.int64)


def move(sites: Integers, torus: Torus, moving: Turn) -> Integers:
    """Send each mover to an empty site in reach. Of several who want a site, one gets it."""
    in_reach = torus.around(sites[moving.players], torus.reach)
    empty = torus.occupants(sites)[in_reach] == EMPTY
    able = empty.any(axis=1)
    moving, in_reach, empty = moving.only(able), in_reach[able], empty[able]
    # As for a new partner: the first guess that succeeds, or else a draw among the empty sites.
    k, rows = moving.pick(draws.MOVE_WHERE, empty.sum(axis=1)), np.arange(able.sum())
    chosen = np.argmax(empty.cumsum(axis=1) > k[:, None], axis=1)
    for purpose in reversed(draws.MOVE_GUESSES):
        guess = moving.pick(purpose, empty.shape[1])
        chosen = np.where(empty[rows, guess], guess, chosen)
    targets = in_reach[rows, chosen]
    queue = np.argsort(moving.uniform(draws.MOVE_PRIORITY), kind="stable")
    winners = queue[np.unique(targets[queue], return_index=True)[1]]
    sites = sites.copy()
    sites[moving.players[winners]] = targets[winners]
    return sites


def changers(before: State, after: State) -> Flags:
    """Who has another strategy, other edges or another site."""
    changed = before.cooperates != after.cooperates
    changed[before.network.ends_of_changes(after.network)] = True
    if before.sites is not None:
        changed |= before.sites != after.sites
    return changed


def edge_types(state: State) -> Integers:
    """The numbers of C-C, C-D and D-D edges."""
    defects = (~state.cooperates).astype(np.int64)
    return np.bincount(defects[state.network.tail] + defects[state.network.head], minlength=3) // 2


def enrichment(state: State) -> float:
    """The share of cooperators among a cooperator's neighbours, less that among all others."""
    network, cooperates = state.network, state.cooperates
    linked = cooperates & (network.degree > 0)
    if not linked.any():
        return np.nan
    nearby = network.sum_over_neighbours(cooperates)[linked] / network.degree[linked]
    return float(nearby.mean() - (cooperates.sum() - 1) / (network.players - 1))


def play(setup: Setup) -> tuple[Record, State]:
    """Play from `setup.start` until step `setup.stop`, and return the record and final state."""
    state, record = with_memory(setup), Record.blank(setup.start.t, setup.stop)
    everyone = np.arange(state.network.players)
    originals = {k: rule.code.original for k, rule in setup.own.items() if rule.code.plays_original}
    with plain_rules(setup.own, originals) as own:
        if state.t == 0 or setup.rules.only_imitates:
            blank = state._replace(best=None, worst=None)
            state = with_payoffs_forgotten(round_in(blank, setup, own))
        for row, t in enumerate(range(setup.start.t, setup.stop)):
            before = state
            state, changed, means = step(state, setup, own)
            record.counts[:, row] = before.cooperates.sum(), changed.sum(), *edge_types(before)
            record.means[:, row] = means
            if setup.rules.only_imitates and record.counts[EDGES_CD, row] == 0:  # nothing to copy
                record.hold(row, enrichment(state))
                break
            if takes_enrichment(t + 1, setup.stop):
                record.enrichment[row + 1] = enrichment(state)
        state = state._replace(t=setup.stop, payoff=None, satisfaction=None)
        if setup.stores_payoffs:
            earned, satisfaction = round_in(state, setup, own).appraise(everyone)
            state = state._replace(payoff=earned, satisfaction=satisfaction)
    return record, state


def with_memory(setup: Setup) -> State:
    """The setup's first state, with the memory that a remembering rule starts from."""
    if "remembering" not in setup.own or setup.start.memory is not None:
        return setup.start
    with plain_rules(setup.own) as own:
        return setup.start._replace(memory=round_in(setup.start, setup, own).first_memory())


def with_payoffs_forgotten(now: Round) -> State:
    """Make the present payoff everyone's best and worst, as it is at the start of a run."""
    earned = now.payoffs(np.arange(now.state.network.players))
    return now.state._replace(best=earned, worst=earned)


def appraisal(setup: Setup) -> tuple[Floats, Floats]:
    """Each player's payoff, and satisfaction without the noise, by the built-in rules."""
    return round_in(setup.start, setup, {}).appraise(np.arange(setup.start.network.players))
