"""The reference engine: the model as its equations, on whole arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pggsweep.model import draws, rules
from pggsweep.model.lattice import EMPTY, Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.record import Record, takes_enrichment
from pggsweep.model.state import Floats, Setup, State

Flags = NDArray[np.bool_]


class Turn(NamedTuple):
    """Players who update together, and the places in the step's draws that are theirs."""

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


@np.errstate(over="ignore")  # the generator's arithmetic wraps around on purpose
def play(setup: Setup) -> tuple[Record, State]:
    state, record = setup.start, Record.blank(setup.start.t, setup.stop)
    best, worst = (extreme.copy() for extreme in remembered(state, setup.rules))
    for row, t in enumerate(range(setup.start.t, setup.stop)):
        earned = payoffs(state, setup.rules)
        satisfaction = rules.satisfaction(earned, best, worst, setup.rules)
        record.means[:, row] = earned.mean(), satisfaction.mean()
        cooperators, edge_counts = state.cooperates.sum(), edge_types(state)

        changed = np.zeros_like(state.cooperates)
        for turn in turns(setup, t):
            before, state = state, update(state, best, worst, turn, setup)
            changed |= changers(before, state)

        record.counts[:, row] = cooperators, changed.sum(), *edge_counts
        if takes_enrichment(t + 1, setup.stop):
            record.enrichment[row + 1] = enrichment(state)
    return record, state._replace(t=setup.stop, best=best, worst=worst)


def remembered(state: State, p: rules.Rules) -> tuple[Floats, Floats]:
    """The best and the worst payoffs. At the start, both are the present one."""
    if state.best is None or state.worst is None:
        return payoffs(state, p), payoffs(state, p)
    return state.best, state.worst


def appraisal(setup: Setup) -> tuple[Floats, Floats]:
    """Each player's payoff, and satisfaction without the noise, in the setup's first state."""
    earned = payoffs(setup.start, setup.rules)
    return earned, rules.satisfaction(earned, *remembered(setup.start, setup.rules), setup.rules)


def payoffs(state: State, p: rules.Rules) -> Floats:
    network, degree = state.network, state.network.degree
    given = rules.contribution(state.cooperates, degree, p)
    share = rules.share(network.sum_over_neighbours(given), given, degree, p)
    shares = share + network.sum_over_neighbours(share)
    return rules.payoff(shares, rules.cost(state.cooperates, degree, p), p)


def turns(setup: Setup, t: int) -> list[Turn]:
    """Everyone at once, or N random players one after another."""
    n = setup.start.network.players
    everyone = Turn(setup.stream, t, np.arange(n), np.arange(n, dtype=np.uint64))
    if not setup.asynchronous:
        return [everyone]
    drawn = everyone._replace(players=everyone.pick(draws.WHO_UPDATES, n))
    return [drawn.only(everyone.players == slot) for slot in range(n)]


def update(state: State, best: Floats, worst: Floats, turn: Turn, setup: Setup) -> State:
    """Let the turn's players decide, update their memory in place, and return the next state."""
    p, i = setup.rules, turn.players
    earned = payoffs(state, p)[i]
    noise = p.noise * ndtri(turn.uniform(draws.NOISE))
    satisfaction = rules.satisfaction(earned, best[i], worst[i], p) + noise
    probability = np.tanh(np.maximum(-satisfaction, 0) / p.scale)
    best[i] = rules.remember_best(earned, best[i], p)
    worst[i] = rules.remember_worst(earned, worst[i], p)

    kinds = [draws.SWITCH, draws.MOVE] if setup.torus else [draws.SWITCH, draws.DROP, draws.ADD]
    switching, *relinking = (turn.only(won) for won in trials(probability, kinds, turn, p))
    cooperates = state.cooperates.copy()
    cooperates[switching.players] ^= True
    if setup.torus and state.sites is not None:
        sites = move(state.sites, setup.torus, *relinking)
        return State(setup.torus.network(sites), cooperates, sites)
    return State(rewire(state.network, p, *relinking) if p.rewires else state.network, cooperates)


def trials(probability: Floats, kinds: list[int], turn: Turn, p: rules.Rules) -> list[Flags]:
    """For each kind of change, who makes it."""
    if not p.one_change:
        return [turn.uniform(kind) < probability for kind in kinds]
    acts = turn.uniform(draws.SWITCH) < probability
    chosen = turn.pick(draws.WHICH_CHANGE, len(kinds))
    return [acts & (chosen == k) for k in range(len(kinds))]


def rewire(network: Network, p: rules.Rules, dropping: Turn, adding: Turn) -> Network:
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
    return network.rewired((dropping.players, old_partners), (adding.players, new_partners))


def move(sites: Integers, torus: Torus, moving: Turn) -> Integers:
    """Send each mover to an empty site in reach. Of those who choose the same, one gets it."""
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
    network, cooperates = state.network, state.cooperates
    linked = cooperates & (network.degree > 0)
    if not linked.any():
        return np.nan
    nearby = network.sum_over_neighbours(cooperates)[linked] / network.degree[linked]
    return float(nearby.mean() - (cooperates.sum() - 1) / (network.players - 1))
