import numpy as np

from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import make_instance
from otss_graphdb.model.process import is_solution, spread
from otss_graphdb.solvers.search.core import Core, core_of, fold_leaves, unfolded
from otss_graphdb.solvers.search.evaluator import load
from otss_graphdb.solvers.search.state import empty_state, faults, is_order_free
from tests.cases import random_instance, variant_mix
from tests.naive import exhaustive_optimum, seed_sets


def leafy_instance(seed):
    """A tree with one more tie, whose thresholds are mostly 1."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 7))
    parents = [rng.integers(child) for child in range(1, size)]
    graph = undirected_graph(size, [*range(1, size), 0], [*parents, 2])
    instance = random_instance(seed, variant_mix(seed) if seed % 3 else (), graph=graph)
    plain = rng.random(size) < 0.6
    first, second = (np.where(plain, np.int32(1), row) for row in (instance.first, instance.second))
    return instance._replace(first=first, second=np.minimum(first, second) if seed % 2 else second)


def test_folding_keeps_the_solutions_and_where_order_is_free_the_optimum():
    folded = 0
    for seed in range(700):
        instance = leafy_instance(seed)
        core = Core(fold_leaves(fold_leaves(unfolded(instance))))
        if core.instance.size == instance.size:
            continue
        folded += 1
        state, costs = empty_state(core.instance, core.rules), []
        for cost in range(4):
            for extra in seed_sets(core.instance, cost):
                load(state, spread(core.instance, extra).gained, order_free=False)
                lifted = core.lift(np.flatnonzero(extra))
                assert (faults(state) == 0) == is_solution(instance, lifted), seed
                assert np.array_equal(core.project(lifted), extra)
                costs += [] if faults(state) else [cost]
        if is_order_free(instance):
            optimum = exhaustive_optimum(instance)
            assert min(costs, default=4) == (4 if optimum is None else min(optimum, 4)), seed
    assert folded > 100


def test_a_star_folds_into_its_centre():
    star = undirected_graph(301, [0] * 300, range(1, 301))
    given = np.arange(301) % 10 == np.array([[1], [2]])
    core = core_of(make_instance(star, 1, 1, given, rounds=5))
    assert core.instance.size == 1
    assert core.deadlines.tolist() == [[4], [4]]
