"""`missed_bound`, against exact expectations."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import make_instance
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.model.process import spread
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.uncertainty import bounds
from otss_graphdb.uncertainty.bounds import least_mean, missed_bound
from otss_graphdb.uncertainty.reach.triggering import triggering_of
from tests.uncertain import every_sample, make_case


def plans_within(instance, budget):
    seeds = np.flatnonzero(instance.buyable())
    for chosen in (each for count in range(5) for each in combinations(seeds, count)):
        extra = instance.no_seeds()
        extra.flat[list(chosen)] = True
        if instance.cost(extra) <= budget:
            yield extra


def exact_means(case, plans):
    drawn = list(every_sample(case))
    return [sum(p * spread(each, extra).missed(each) for each, p in drawn) for extra in plans]


def bound_of(case, budget, model=None, work=0.05):
    job = Job.of(case.distribution.instance, budget=budget)
    return missed_bound(case.distribution, model, job, work, 0.999)


def tiny_case(number, is_classic):
    rng = np.random.default_rng(number)
    given = rng.random((2, 5)) < 0.3
    given[0, 0], given[1] = False, given[1] | is_classic
    instance = make_instance(
        undirected_graph(5, [0, 1, 2, 2], [1, 2, 3, 4]),
        1,
        1 if is_classic else 2,
        given,
        seedable=(rng.random((2, 5)) < 0.6) | (np.arange(5) == 0),
        price=rng.integers(1, 2 + number % 2, (2, 5)),
        importance=rng.integers(1, 4, 5),
    )
    entries = [{}, {"thresholds": {"f2": "0%..100%"}}]
    ties = {"a": 0.6, "b": 0.6, "together": True}
    return make_case(instance, entries, rng.integers(2, size=5), ties)


@pytest.mark.parametrize("number", range(6))
def test_trying_all_plans_finds_the_best_and_a_close_bound(number):
    case = tiny_case(number, is_classic=False)
    plans = list(plans_within(case.distribution.instance, 2))
    assert len(bounds._all_plans(case.distribution.instance, 2, 1000)) == len(plans)
    best, found = min(exact_means(case, plans)), bound_of(case, 2)
    assert 0.9 * best - 0.1 <= found.missed <= best
    assert exact_means(case, [found.best])[0] <= best + 0.1


@pytest.mark.parametrize("number", range(6))
@pytest.mark.parametrize("by_sets", [True, False])
def test_the_sets_and_the_floor_stay_below_the_best_plan(number, by_sets, monkeypatch):
    monkeypatch.setattr(bounds, "_all_plans", lambda *_: None)
    case = tiny_case(number, is_classic=by_sets)
    best = min(exact_means(case, plans_within(case.distribution.instance, 2)))
    model = triggering_of(case.distribution)
    assert (model is not None) == by_sets
    found = bound_of(case, 2, model, 0.05 if by_sets else 0.1)
    assert found.missed <= best
    # With prices the relaxation may buy a part of a seed, and so be far off on five agents.
    assert not by_sets or number % 2 or found.missed >= 0.7 * best - 0.1


@pytest.mark.parametrize(("chance", "count"), [(0.02, 500), (0.5, 30), (0.98, 500)])
def test_the_least_mean_is_wrong_no_more_often_than_stated(chance, count):
    heads = np.random.default_rng(0).binomial(count, chance, 4000)
    least = least_mean(count, 7 * heads, 49 * heads, 0.9)
    assert (least > 7 * chance).mean() <= 0.1
    assert least.mean() > 7 * (chance - 5 * (chance * (1 - chance) / count) ** 0.5) - 0.1


def test_agents_whom_no_seeds_can_help_give_a_floor_and_otherwise_nothing_is_known():
    path, reach_a = (
        undirected_graph(300, range(299), range(1, 300)),
        GOALS["reach-a"].missed_endings,
    )
    for banned, least in ((0, 0), (100, 80)):
        seedable = np.arange(300) >= banned
        instance = make_instance(path, 2, 2, False, seedable=seedable, missed_endings=reach_a)
        case = make_case(instance, [{}], [0] * 300, shift=5)
        assert least <= bound_of(case, 20, work=0.3).missed <= banned


@pytest.mark.parametrize(
    "aim", [{"budget": 2}, {"budget": 6, "worst_tenth": True}, {"imbalance": 20}]
)
def test_verify_confirms_the_bound_and_rejects_a_higher_one(aim, tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), ties := tmp_path / "ties.txt", data=False)
    model = {"classic": True, "f2": "0%..100%", "work_limit": 0.1, "out": tmp_path / "run.json"}
    found = otss.robust(ties, **model, **aim)
    assert 0.5 * found.expected_missed < found.missed_bound <= found.expected_missed
    assert found.to_dict()["missed_bound"] == found.missed_bound
    assert otss.verify(model["out"]).valid

    text = model["out"].read_text()
    model["out"].write_text(
        text.replace(json.dumps(found.missed_bound), str(found.missed_bound + 1))
    )
    verdict = otss.verify(model["out"])
    assert not verdict.valid
    assert "missed_bound" in str(verdict.to_dict())
