"""Exposure, with every goal and variant, against exhaustive search."""

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.model.floor import fewest_missed
from otss_graphdb.model.instance import NEVER
from otss_graphdb.model.process import spread
from otss_graphdb.model.shadows import ids_with_shadows, resized, with_shadows
from otss_graphdb.solvers.budgeted.best_per_budget import as_flags, replayed
from otss_graphdb.solvers.budgeted.frontier import best_within, trace_frontier
from otss_graphdb.solvers.certificates.certificate import combine
from otss_graphdb.solvers.checker.certificate_checker import check
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.solvers.portfolio.auto import auto
from otss_graphdb.solvers.portfolio.methods import METHODS, method_named
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.sampling import samples
from otss_graphdb.uncertainty.types import AgentType
from tests.cases import CAMPAIGN, VARIANTS, WEIGHED, case_numbers, random_instance
from tests.naive import naive_missed, naive_rounds
from tests.solvers.test_goals import all_seed_sets, optimum_of, rank

# Nothing spreads, so each seed exposes three agents in a row.
PATH = nx.path_graph(9)
DOMINATED = {"threshold": 3, "seeds_b": [0], "goal": "reach-a", "exposure": True}


def exposed(number, max_size=5):
    """Every third is a sample, in which some ties do not carry."""
    rng = np.random.default_rng([number, 2])
    variants = [each for each in VARIANTS + WEIGHED + CAMPAIGN if rng.random() < 0.3]
    instance = random_instance(number, [*variants, "exposure"], max_size)
    if number % 3 == 0:
        drawn = make_distribution(instance, [AgentType()], np.zeros(instance.size), (0.5, 0.7))
        instance = next(samples(drawn, (number,), range(1)))
    return instance.with_goal(imbalance=instance.imbalance + number % 2 * fewest_missed(instance))


def test_the_shadows_count_what_the_definition_counts():
    rng = np.random.default_rng(0)
    for number in case_numbers(200):
        instance = exposed(number, max_size=7)
        extra = instance.buyable() & (rng.random(instance.given.shape) < 0.2)
        gained = naive_rounds(instance, extra)
        heard = gained < NEVER
        for opinion, agent in np.ndindex(heard.shape):
            speakers = instance.speakers.around(opinion, agent)
            heard[opinion, agent] |= (gained[opinion, speakers] < NEVER).any()
        plain = with_shadows(instance)
        outcome = spread(plain, resized(extra, plain.size))
        assert outcome.missed(plain) == naive_missed(instance, heard), number
        assert bool(outcome.late(plain.goal)) == instance.goal.late(gained).any(), number


def test_the_optimum_is_found_and_proven_and_the_proof_is_checked():
    for number in case_numbers(60):
        instance = exposed(number)
        method_named(["auto", "exact"][number % 5 == 0])(job := Job.of(instance, work_limit=1))
        best, optimum = job.best, optimum_of(instance)
        assert best.cost == best.lower_bound == optimum, number
        if fewest_missed(instance) <= instance.imbalance:
            certificate = best.certificate or combine([], instance.no_seeds())
            assert check(instance, certificate, wanted=optimum, solution=best.extra) == optimum


def test_each_budget_gets_the_fewest_missed():
    for number in case_numbers(20):
        instance = exposed(number, max_size=4)
        every = [rank(instance, extra) for extra in all_seed_sets(instance)]
        best = trace_frontier(Job.of(instance, work_limit=1), auto)
        for budget, point in zip(best.budgets, best.points, strict=True):
            assert replayed(instance, as_flags(point.seeds, instance.size)).score == point.score
            assert point.score == min(score for score, cost in every if cost <= budget), number
        extra = best_within(Job.of(instance, work_limit=1, budget=1))
        fewest = min(score for score, cost in every if cost <= 1)
        assert replayed(instance, extra).score <= max(fewest, instance.imbalance), number


def test_each_command_counts_exposure_and_is_verified():
    ring = nx.cycle_graph(60)
    solved = otss.solve(ring, **DOMINATED, work_limit=1)
    assert (solved.cost, solved.status) == (20, "optimal")
    assert otss.verify(solved).verdict == "checked"
    assert otss.solve(PATH, **DOMINATED, method="search", work_limit=0.05).cost == 3
    assert otss.simulate(PATH, **DOMINATED, extra_a=[4]).missed == 6
    curve = otss.frontier(PATH, **DOMINATED, work_limit=1)
    assert [point.missed for point in curve.points] == [9, 6, 3, 0]
    assert otss.verify(curve).verdict == "checked"
    grid = otss.sensitivity(PATH, **DOMINATED | {"threshold": "3..4"}, steps=2, work_limit=1)
    assert {(cell["cost"], cell["missed"]) for cell in grid.cells} == {(3, 0)}
    # A tie that never carries still exposes.
    deaf = DOMINATED | {"threshold": 1, "chance": 0}
    assert otss.solve_samples(PATH, **deaf, samples=2, work_limit=1).costs == [3, 3]


@pytest.mark.parametrize("method", list(METHODS)[3:])
def test_the_papers_methods_refuse_it(method):
    with pytest.raises(otss.MethodError, match="counting what agents hear"):
        otss.solve(PATH, threshold=1, seeds_a=[0], exposure=True, method=method)


def test_no_shadow_has_the_id_of_an_agent():
    instance = exposed(1, max_size=2).with_goal(rounds=1, deadline=5)
    ids = ids_with_shadows(instance, ["x", "~shadow of x", "~~echo of x"])
    assert len(set(ids)) == 9
