"""How many rounds a period holds, and the thresholds where adoption chains within a period.

Given the round of every adoption, the likelihood of a range is exact: the product over the agents
of the chance that the threshold lies between the exposure at which it waited and that at which it
adopted. Only the periods are observed, so stochastic EM alternates between a Gibbs sweep over the
rounds and a new fit. Some agents are noise, and adopt whatever they hear. This is run for one round
a period, then two, and so on while the evidence rises. A sweep takes time linear in the ties.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from otss_graphdb.kernels.arrays import NEVER, Floats, Ints, Words, wide
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.kernels.randomness import new_stream, random_share
from otss_graphdb.model.adjacency import Adjacency, tie_weight
from otss_graphdb.uncertainty.calibration import Observed, fitted_ranges


class ChainingParams(NamedTuple):
    rounds: tuple[int, ...] = (2, 3, 4, 6)  # The rounds in a period that are tried after 1.
    work: int = 3_000_000  # The steps of EM are this divided by the arcs, within `steps`.
    steps: tuple[int, int] = (8, 30)
    widening: tuple[int, int] = (-5, 20)  # EM starts from the last fit's ranges, so much wider.
    first_noise: float = 0.3  # EM starts with this share of noise, which lets the rounds move.
    noise: tuple[float, float] = (0.005, 0.95)  # Its least and its greatest share.
    least_evidence: float = 3.0  # More rounds must raise the log-likelihood by this much,
    most_noise: float = 0.6  # and leave at most this share of noise.


PARAMS = ChainingParams()


class Chaining(NamedTuple):
    rounds: int  # in each period after the first, which has the seeds
    evidence: float  # an estimate of the log-likelihood of the periods
    noise: float  # the share of the later adopters whom no threshold explains
    ranges: Floats  # as `fitted_ranges` gives them, for each of the later steps of EM
    widest: Floats  # the widest ends that each interval had in those steps, as weights
    ends: Floats  # the intervals of the last step, as `fitted_ranges` takes them


# What if a speaker had adopted in another round: its opinion, weight, old round and new round.
_Move = tuple[int, int, int, int]
_NO_MOVE = 0, 0, 0, 0


class _State(NamedTuple):
    gained: Ints  # the round of each adoption, or NEVER
    # The first round of each adoption's period; without an adoption, the round after the last.
    begins: Ints
    # `seen[v, c, h, j]` is the weight with which `v` had heard `h` by round `begins[c, v] + j - 2`.
    seen: Ints
    spans: Floats  # for each agent and threshold, the ends of its range as weights
    by_chance: Floats  # for each agent, the chance that it is noise and has just these rounds


def chainings(observed: Observed, opinions: int) -> list[Chaining]:
    """A fit for each number of rounds that was tried, the likeliest first."""
    listeners = observed.speakers.reversed()
    tried = [_fitted(observed, listeners, opinions, 1, np.nan)]
    for rounds in PARAMS.rounds if tried[0].noise > PARAMS.noise[0] else ():
        start = tried[-1].ranges[-1] + PARAMS.widening
        tried.append(_fitted(observed, listeners, opinions, rounds, start))
        gain = tried[-1].evidence - tried[-2].evidence
        if gain < PARAMS.least_evidence or tried[-1].noise > PARAMS.most_noise:
            return [tried.pop(-2), *tried]
    return tried[::-1]


def _fitted(
    observed: Observed, listeners: Adjacency, opinions: int, rounds: int, start: Floats | float
) -> Chaining:
    """EM starts from the ranges `start`, and from 0%..100% where they are NaN."""
    rng, size = np.random.default_rng(0), len(observed.heard)
    periods = observed.periods[:opinions]
    followed = (periods > 0) & (periods < NEVER)
    begins = rounds * (np.minimum(periods, observed.last + 1) - 1) + 1
    gained = np.where(followed, begins + rng.integers(0, rounds, periods.shape), periods)
    # Noise adopts in each period as often as the others do, and in any of its rounds.
    by_chance = 1 / np.where(followed, rounds, 1).prod(axis=0)
    for own in periods:
        _, places, counts = np.unique(own, return_inverse=True, return_counts=True)
        by_chance *= np.where(own > 0, counts[places] / (own > 0).sum().clip(1), 1)
    state = _State(
        gained.astype(np.int32),
        begins.astype(np.int32),
        np.zeros((size, opinions, opinions, rounds + 1), np.int32),
        np.empty((size, 2, 2)),
        by_chance.copy(),
    )
    _count_exposure(listeners, state)

    steps = int(np.clip(PARAMS.work // max(len(listeners.agents), 1), *PARAMS.steps))
    steps = steps if rounds > 1 else PARAMS.steps[0]
    ranges = np.tile([0.0, 100.0], (observed.groups.max(initial=0) + 2, 2, 1))
    ranges = np.where(np.isnan(start), ranges, start).clip(0, 100)
    noise, stream, kept = PARAMS.first_noise, new_stream(0), []
    odds, mean_odds = np.zeros((2, opinions, size, rounds))
    chances, ends, widest = np.empty(size), *np.full((2, 2, 2, size), np.nan)
    per_point = observed.heard.clip(1) / 100
    for step in range(steps):
        # A range is widened by a quarter of a point, so that a single value has a chance.
        spans = (ranges + np.array([-0.25, 0])).clip([0, 0.25])
        state.spans[:] = spans[observed.groups] * per_point[:, np.newaxis, np.newaxis]
        state.by_chance[:] = by_chance * noise / (1 - noise)
        if rounds > 1:
            _sweep(listeners, state, stream, odds)
        _describe(state, chances, ends)
        likelihood = np.log(chances * (1 - noise)).sum()
        is_noise = state.by_chance / chances
        # Most who never adopt fit either way, and would only slow this estimate down.
        share = is_noise[followed.any(axis=0)].sum() / max(followed.any(axis=0).sum(), 1)
        noise = float(np.clip(share, *PARAMS.noise))
        explained = (rng.random(size) >= is_noise) & (ends[1] > ends[0]) & (observed.heard > 0)
        in_percent = np.where(explained, ends / per_point, np.nan)
        fit = fitted_ranges(observed.groups, in_percent)
        ranges = np.where(np.isnan(fit), ranges, fit)
        if step >= steps // 2:
            kept.append((likelihood + entr(odds).sum() / 2, fit))
            mean_odds += odds / (steps - steps // 2)
            widest[0], widest[1] = np.fmin(widest[0], ends[0]), np.fmax(widest[1], ends[1])
    evidence, fits = (np.array(each) for each in zip(*kept, strict=True))
    # The entropy of all rounds lies between the sum of each one's given the others, and the sum of
    # each one's alone. The middle is taken.
    total = evidence.mean() + entr(mean_odds).sum() / 2
    return Chaining(rounds, total, noise, fits, widest, in_percent)


@nonallocating
def _count_exposure(listeners: Adjacency, state: _State) -> None:
    for opinion in range(len(state.gained)):
        for agent in range(len(state.by_chance)):
            _tell(listeners, state, opinion, agent, NEVER)


@inlined
def _tell(listeners: Adjacency, state: _State, opinion: int, agent: int, old: int) -> None:
    """Let an agent's listeners hear it in its round, and no longer in the round `old`."""
    new = state.gained[opinion, agent]
    if new == old:
        return
    for tie in range(listeners.offsets[opinion, agent], listeners.offsets[opinion, agent + 1]):
        listener, weight = listeners.agents[tie], tie_weight(listeners.weights, tie)
        for own in range(len(state.gained)):
            first = state.begins[own, listener] - 2
            end = min(max(old, new), first + state.seen.shape[3])
            for by in range(max(min(old, new), first), end):
                state.seen[listener, own, opinion, by - first] += weight if new < old else -weight


@inlined
def _turn(state: _State, agent: int, opinion: int) -> int:
    """The round of an adoption, or else the round after the last."""
    gained = state.gained[opinion, agent]
    return state.begins[opinion, agent] if gained == NEVER else gained


@inlined
def _seen(state: _State, agent: int, own: int, heard: int, by: int, move: _Move) -> float:
    opinion, weight, old, new = move
    change = weight * (heard == opinion) * (int(new <= by) - int(old <= by))
    return float(state.seen[agent, own, heard, by + 2 - state.begins[own, agent]] + change)


@inlined
def _interval(state: _State, agent: int, stage: int, move: _Move) -> tuple[float, float]:
    """The ends of the first or second threshold, or NaN if the agent never faced it."""
    opinions = len(state.gained)
    one = int(state.gained[opinions - 1, agent] < state.gained[0, agent])
    other = opinions - 1 - one
    first, second = state.gained[one, agent], state.gained[other, agent]
    if (first == second) if stage else (first == 0):
        return math.nan, math.nan
    own = other if stage else one
    turn, adopts = _turn(state, agent, own), state.gained[own, agent] < NEVER
    above = _seen(state, agent, own, own, turn - 2, move)
    at_most = _seen(state, agent, own, own, turn - 1, move) if adopts else math.inf
    if stage:
        return above if turn - 1 > first else 0.0, at_most
    if opinions > 1:
        above = max(above, _seen(state, agent, own, other, turn - 2 + int(second > first), move))
        if adopts and first == second:
            at_most = min(at_most, _seen(state, agent, own, other, turn - 1, move))
    return above, at_most


@inlined
def _chance(state: _State, agent: int, move: _Move) -> float:
    """The chance of an agent's rounds given its speakers', up to a factor that all share."""
    chance = 1.0
    for stage in range(len(state.gained)):
        above, at_most = _interval(state, agent, stage, move)
        if not math.isnan(above):
            low, high = state.spans[agent, stage, 0], state.spans[agent, stage, 1]
            chance *= max(min(at_most, high) - max(above, low), 0.0) / (high - low)
    return chance + state.by_chance[agent]


@nonallocating
def _sweep(listeners: Adjacency, state: _State, stream: Words, odds: Floats) -> None:
    """Draw each adoption's round anew, given all others, and leave the chances of it in `odds`."""
    for opinion in range(len(state.gained)):
        for agent in range(len(state.by_chance)):
            old = state.gained[opinion, agent]
            if 0 < old < NEVER:
                own = odds[opinion, agent]
                _weigh_rounds(listeners, state, opinion, agent, own)
                left, place = random_share(stream) - own[0], 0
                while left > 0 and place < len(own) - 1:
                    place += 1
                    left -= own[place]
                state.gained[opinion, agent] = state.begins[opinion, agent] + place
                _tell(listeners, state, opinion, agent, old)


@inlined
def _weigh_rounds(
    listeners: Adjacency, state: _State, opinion: int, agent: int, odds: Floats
) -> None:
    """Fill in the chance of each round of its period for one adoption, given all the others."""
    old, begin = wide(state.gained[opinion, agent]), wide(state.begins[opinion, agent])
    rounds = len(odds)
    for place in range(rounds):
        state.gained[opinion, agent] = begin + place
        odds[place] = _chance(state, agent, _NO_MOVE)
    state.gained[opinion, agent] = old
    for tie in range(listeners.offsets[opinion, agent], listeners.offsets[opinion, agent + 1]):
        listener, weight = listeners.agents[tie], tie_weight(listeners.weights, tie)
        for_a, for_b = _turn(state, listener, 0), _turn(state, listener, len(state.gained) - 1)
        # The round matters only to those who might have adopted right after it.
        if begin < for_a <= begin + rounds or begin < for_b <= begin + rounds:
            most = 0.0
            for place in range(rounds):
                odds[place] *= _chance(state, listener, (opinion, weight, old, begin + place))
                most = max(most, odds[place])
            if not 1e-100 < most < 1e100:
                _normalise(odds)
    _normalise(odds)


@inlined
def _normalise(odds: Floats) -> None:
    total = 0.0
    for each in odds:
        total += each
    for place in range(len(odds)):
        odds[place] /= total


@nonallocating
def _describe(state: _State, chances: Floats, ends: Floats) -> None:
    for agent in range(len(chances)):
        chances[agent] = _chance(state, agent, _NO_MOVE)
        for stage in range(len(state.gained)):
            ends[0, stage, agent], ends[1, stage, agent] = _interval(state, agent, stage, _NO_MOVE)
