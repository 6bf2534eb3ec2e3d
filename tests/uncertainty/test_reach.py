"""Reverse reachable sets and their covers, against the forward process and against brute force."""

from itertools import combinations, islice

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.model.graph import directed_graph, undirected_graph
from otss_graphdb.model.instance import A, B, make_instance
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.estimation import Trial, run_trial
from otss_graphdb.uncertainty.reach.cover import Cover, most_covered, toggle
from otss_graphdb.uncertainty.reach.sets import Sets, Source, joined
from otss_graphdb.uncertainty.reach.triggering import triggering_of
from otss_graphdb.uncertainty.types import parse_types

SIZE = 9
UNIFORM, ONE = {"f1": "0%..100%", "f2": "0%..100%"}, {"f1": 1, "f2": 1}
REACH_A = {"missed_endings": GOALS["reach-a"].missed_endings, "seedable": [[True], [False]]}


def distribution_of(entries, given_b=True, carries=(1, 1), doubts=None, **fields):
    instance = make_instance(
        undirected_graph(SIZE, range(SIZE - 1), range(1, SIZE)),
        1,
        1,
        [np.zeros(SIZE), np.broadcast_to(given_b, SIZE)],
        **fields,
    )
    kinds = list(parse_types({"types": dict(enumerate(entries))}).named.values())
    return make_distribution(instance, kinds, np.arange(SIZE) % len(kinds), carries, **doubts or {})


def random_distribution(number):
    """Agents of both kinds, under a random mix of all that the sets allow for."""
    rng = np.random.default_rng(number)

    def maybe(value, otherwise):
        return value if rng.random() < 0.5 else otherwise

    tails, heads = np.nonzero((rng.random((SIZE, SIZE)) < 0.3) & ~np.eye(SIZE, dtype=bool))
    directed = number % 2 == 1
    graph = (directed_graph if directed else undirected_graph)(SIZE, tails, heads)
    weights = rng.integers(1, 6, len(graph.neighbours), np.int32)
    opinion = number // 2 % 2
    given = np.zeros((2, SIZE), bool)
    given[opinion, 0], given[1 - opinion] = maybe(True, False), (is_classic := maybe(True, False))
    seedable = np.zeros((2, SIZE), bool)
    seedable[opinion] = np.arange(SIZE) != 1
    instance = make_instance(
        (graph, graph) if directed else graph,
        1,
        1,
        given,
        seedable=seedable,
        weights=maybe((weights, weights), None) if directed else None,
        missed_endings=GOALS["balance" if is_classic else f"reach-{'ab'[opinion]}"].missed_endings,
        deadline=maybe(int(rng.integers(3)), None),
        importance=maybe(rng.integers(4, size=SIZE), 1),
    ).with_goal(exposure=rng.random() < 0.3)
    entries = [{"thresholds": UNIFORM}, {}, {"thresholds": UNIFORM, "given": {"ab"[opinion]: 0.2}}]
    kinds = list(parse_types({"types": dict(enumerate(entries))}).named.values())
    type_of = maybe(rng.integers(maybe(3, 2), size=SIZE), np.full(SIZE, rng.integers(2)))
    type_of[0] %= 2
    each = rng.random((2, len(graph.neighbours))) * maybe(0.3, 1)
    carries = maybe(each, maybe(rng.choice([0.1, 0.25, 0.7], 2), (1, 1)))
    return make_distribution(
        instance,
        kinds,
        type_of,
        carries,
        maybe(True, False),
        each_way=maybe(True, False),
        refusal=maybe(rng.random(SIZE), 0),
    )


def some_sets(model, work=0.01):
    with open_workers(1) as workers:
        return joined(list(islice(Source.of(model, (1,)).parts(work, None, workers, Clock()), 12)))


@pytest.mark.parametrize("number", range(60))
def test_the_sets_that_a_plan_leaves_estimate_what_the_process_misses(number):
    distribution = random_distribution(number)
    model = triggering_of(distribution)
    sets = some_sets(model)
    cover = Cover.of(sets, model.prices)
    for place in (0, 3):
        toggle(cover, place)
        extra = model.extra_of(sets.agents[cover.is_chosen])
        tally = run_trial(distribution, Trial(extra, (2,), range(4096)), Clock())
        share = 1 - (sets.reached + cover.covered) / sets.draws
        variance = np.var(list(tally.by_count.elements())) / tally.samples
        variance += share * (1 - share) * model.total**2 / sets.draws
        assert share * model.total == pytest.approx(tally.mean, abs=4 * variance**0.5 + 0.003)


SOME_B = np.arange(SIZE) == 4


@pytest.mark.parametrize(
    ("entries", "fields", "is_submodular"),
    [
        ([{}], {}, True),
        ([{"thresholds": {"f1": 2, "f2": "0%..100%"}}], {"doubts": {"doubt": 5}}, True),
        ([{"thresholds": {"f2": "10%..50%"}}], {}, True),  # With two ties, that comes to 1.
        ([{"thresholds": {"f2": 3}}, {}], {}, True),  # It is never met.
        ([{}], {"given_b": SOME_B, **REACH_A}, True),
        ([{"thresholds": UNIFORM}], {"given_b": False, **REACH_A}, True),
        ([{"thresholds": {"f2": 2}}], {}, False),
        ([{"thresholds": {"f2": "0..1"}}], {}, False),
        ([{"thresholds": {"f2": "0%..90%"}}], {}, False),
        ([{"thresholds": {"f2": "10%..100%"}}], {}, False),
        ([{"thresholds": [{"f2": 1}, {"f2": "0%..100%"}]}], {}, False),
        ([{}], {"doubts": {"doubt": 40}}, False),
        ([{"thresholds": UNIFORM}], {"doubts": {"shift": 5}}, False),
        ([{}], {"given_b": SOME_B}, False),
        ([{}], {"given_b": SOME_B, "seedable": [[True], [False]]}, False),
        ([{}], {"missed_endings": GOALS["contain-a"].missed_endings}, False),
        ([{}], {"given_b": SOME_B, "prefer": B, "deadline": 3, **REACH_A}, False),
        ([{"thresholds": UNIFORM}], {"given_b": SOME_B, **REACH_A}, False),
        ([{"thresholds": UNIFORM, "given": {"b": 0.1}}], {"given_b": False, **REACH_A}, False),
        ([{"thresholds": {"f1_a": 1, "f2_a": 2, "f1_b": 0}}], {"given_b": False, **REACH_A}, False),
    ],
)
def test_only_a_triggering_model_is_taken_for_one(entries, fields, is_submodular):
    assert (triggering_of(distribution_of(entries, **fields)) is not None) == is_submodular


@pytest.mark.parametrize("number", range(20))
def test_a_cover_is_greedy_then_locally_best_and_within_its_bound(number):
    rng = np.random.default_rng(number)
    has = rng.random((60, SIZE)) < rng.uniform(0.05, 0.3, SIZE)
    prices = rng.integers(0, 4, SIZE) if number % 2 else np.ones(SIZE, np.int64)
    everyone, budget = np.arange(SIZE, dtype=np.int32), 3
    offsets, members = np.append(0, has.sum(axis=1).cumsum()), has.nonzero()[1].astype(np.int32)
    sets = Sets(everyone, offsets, members, np.zeros(SIZE, np.int64), 60, 0, 0)
    cover = Cover.of(sets.among(everyone >= 0), prices)

    def covered(plan):
        return has[:, list(plan)].any(axis=1).sum()

    order, of_opim = cover.fill(budget)[0].tolist(), np.inf
    for at in range(len(order) + 1):
        gains = np.array([covered([*order[:at], each]) - covered(order[:at]) for each in everyone])
        rates = gains / np.maximum(prices, 1e-6) * (prices <= budget - prices[order[:at]].sum())
        assert rates.max() == (rates[order[at]] if at < len(order) else 0)
        of_opim = min(of_opim, covered(order[:at]) + np.sort(gains)[-budget:].sum())
    plans = [each for count in range(SIZE) for each in combinations(everyone, count)]
    plans = [set(each) for each in plans if prices[list(each)].sum() <= budget]
    bound = most_covered(cover, budget, 0, 14)
    assert max(map(covered, plans)) <= bound + 1e-9
    assert number % 2 or bound <= of_opim + 1e-9

    cover.swap(budget, WorkMeter())
    found = set(np.flatnonzero(cover.is_chosen))
    near = [each for each in plans if len(each - found) <= 1 and len(found - each) <= 1]
    assert found in plans
    assert cover.covered == covered(found) == max(map(covered, near))


def stars():
    """Stars of 100, 80, 60 and 40 leaves, whose middles are named by those numbers."""
    graph = nx.Graph((str(n), f"{n}-{leaf}") for n in (100, 80, 60, 40) for leaf in range(n))
    return graph, {"classic": True, "threshold": 1, "chance": 0.1, "work_limit": 0.1}


def test_a_plan_from_sets_has_the_best_seeds_their_losses_and_a_close_bound():
    graph, model = stars()
    found = otss.robust(graph, budget=2, refusal="20%", threads=1, **model)
    assert set(found.extra_a) == {"100", "80"}
    best = 284 - 0.8 * (11 + 9)
    assert best - 2.5 < found.missed_bound <= best
    first = found.reliance[0]
    assert (first["agent"], first["substitute"]) == ("100", "60")
    assert first["loss"] == pytest.approx(11, abs=1)
    assert first["loss_with_substitute"] == pytest.approx(11 - 0.8 * 7, abs=1)
    again = otss.robust(graph, budget=2, refusal="20%", threads=2, **model)
    assert (again.missed_bound, again.reliance) == (found.missed_bound, found.reliance)


def test_a_plan_from_sets_minds_kept_seeds_bans_and_prices():
    graph, model = stars()
    fees = dict.fromkeys(graph, 5) | {"100": 1, "80": 1, "60": 10, "40": 1}
    nx.set_node_attributes(graph, fees, "fee")
    found = otss.robust(graph, budget=11, price="fee", keep_a=["100"], never_seed=["80"], **model)
    assert set(found.extra_a) == {"100", "60"}
    assert found.missed_bound <= 284 - 18


@pytest.mark.parametrize(
    "futile", [{"budget": 0}, {"budget": 3, "refusal": "100%"}, {"refusal": "100%"}]
)
def test_nothing_is_bought_where_nothing_can_be_gained(futile):
    graph, model = stars()
    found = otss.robust(graph, **futile, **model)
    assert (found.extra_a, found.expected_missed) == ([], 284)
    assert 280 < found.missed_bound <= 284


def test_a_curve_from_sets_ends_at_the_imbalance():
    graph, model = stars()
    found = otss.robust(graph, imbalance=259, **model)
    assert (set(found.extra_a), found.meets_imbalance) == ({"100", "80", "60"}, True)
    assert [point["cost"] for point in found.curve] == [0, 1, 2, 3]
    assert 254 < found.missed_bound <= 257


def test_a_sentinel_ends_the_searches_that_meet_a_great_cascade():
    instance = make_instance(undirected_graph(400, [7] * 400, range(400)), 1, 1, [[False], [True]])
    kinds = list(parse_types({"types": {0: {}}}).named.values())
    model = triggering_of(make_distribution(instance, kinds, np.zeros(400), (0.9, 0.9)))
    source = Source.of(model, (0,))
    guarded = source.with_sentinels(1)
    assert (source.is_dear, guarded.is_dear, guarded.sentinels.tolist()) == (True, False, [7])
    assert not len(source.with_sentinels(0.5).sentinels)
    sets = some_sets(guarded.model)
    assert sets.reached / sets.draws == pytest.approx(0.9, abs=0.01)
    assert model.opinion == A
