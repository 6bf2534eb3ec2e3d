"""Of equally cheap solutions, `solve` returns the one that holds best."""

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.examples.karate import karate_club
from otss_graphdb.model.process import is_solution
from otss_graphdb.problem.assumptions import Uncertainty
from otss_graphdb.problem.uncertain import under
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.estimation import quick_tallies
from otss_graphdb.uncertainty.sturdiest import sturdiest
from otss_graphdb.uncertainty.types import AgentType
from tests.cases import CAMPAIGN, VARIANTS, WEIGHED, case_numbers, random_instance, variant_mix
from tests.naive import seed_sets

RING = nx.connected_watts_strogatz_graph(26, 4, 0.3, seed=0)
ON_THE_RING = {"f1": "25%", "f2": "50%", "seeds_a": [0, 5, 9], "seeds_b": [1, 17, 20]}


@pytest.mark.parametrize(("network", "model"), [(karate_club(), {}), (RING, ON_THE_RING)])
def test_from_the_worst_optimum_it_finds_the_best(network, model):
    first = otss.solve(network, **model, work_limit=1, stress=False)
    problem = first._run.problem
    instance, drawn = problem.instance, under(problem, Uncertainty().with_usual()).distribution
    optima = [each for each in seed_sets(instance, first.cost) if is_solution(instance, each)]

    def means(extras):
        return [each.mean for each in quick_tallies(drawn, extras, (99,), 2048, np.inf, Clock())]

    missed = means(optima)
    assert max(missed) > 3 * min(missed)
    worst = optima[np.argmax(missed)]
    chosen = [sturdiest(drawn, worst, 10, seed, 1, Clock()) for seed in range(3)]
    assert max(means(chosen)) < 1.1 * min(missed)


def test_solve_changes_only_the_seeds_and_says_so():
    options = ON_THE_RING | {"work_limit": 1}
    plain, chosen = otss.solve(RING, **options, stress=False), otss.solve(RING, **options)
    seeds = chosen.extra_a, chosen.extra_b
    assert (plain.extra_a, plain.extra_b) != seeds
    assert (chosen.status, chosen.cost, chosen.lower_bound) == ("optimal", plain.cost, plain.cost)
    assert chosen.found_by == "swaps" != plain.found_by
    assert otss.verify(chosen).verdict == "checked"
    again = otss.solve(RING, **options, threads=1)
    assert (again.extra_a, again.extra_b) == seeds


def test_it_passes_over_an_agent_who_is_likely_to_decline():
    for shy in range(2):
        refusal = {shy: "90%", 1 - shy: "0%"}
        found = otss.solve(nx.path_graph(2), classic=True, threshold=1, refusal=refusal)
        assert found.extra_a == [str(1 - shy)]


def test_under_any_variant_it_returns_a_solution_of_the_same_cost():
    changed, rng = 0, np.random.default_rng(0)
    for number in case_numbers(120):
        variants = variant_mix(rng.integers(2**13), VARIANTS + WEIGHED + CAMPAIGN)
        instance = random_instance(number, variants)
        pairs = (each for each in seed_sets(instance, 2) if is_solution(instance, each))
        if (extra := next(pairs, None)) is None:
            continue
        types, refusal = ([AgentType()], np.zeros(instance.size)), rng.random(instance.size)
        drawn = make_distribution(instance, *types, doubt=20, refusal=refusal)
        chosen = sturdiest(drawn, extra, 10, number, 0.03, Clock())
        assert is_solution(instance, chosen)
        assert (instance.cost(chosen), chosen.sum()) == (instance.cost(extra), 2)
        changed += not np.array_equal(chosen, extra)
    assert changed
