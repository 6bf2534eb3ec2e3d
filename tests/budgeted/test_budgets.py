import pickle
from itertools import accumulate

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.errors import MethodError
from otss_graphdb.model.process import is_solution, spread
from otss_graphdb.solvers.budgeted.best_per_budget import LATE, BestPerBudget, as_flags, replayed
from otss_graphdb.solvers.budgeted.frontier import best_within, trace_frontier
from otss_graphdb.solvers.budgeted.moves import LISTENER, SIBLING, neighbourhood, replace_each
from otss_graphdb.solvers.budgeted.multistart import MultiStartParams, multistart
from otss_graphdb.solvers.budgeted.operators import Budgeted
from otss_graphdb.solvers.budgeted.scheduler import Scheduler
from otss_graphdb.solvers.budgeted.starts import candidate_seeds
from otss_graphdb.solvers.context.job import STREAMS, Job, workers_of
from otss_graphdb.solvers.portfolio.auto import auto
from tests.cases import VARIANTS, WEIGHED, random_graph, random_instance, variant_mix
from tests.naive import seed_sets

MIXES = 2 ** len(VARIANTS)


def score(instance, extra):
    outcome = spread(instance, extra)
    return (outcome.last_round > instance.rounds) * LATE + outcome.unbalanced


def exhaustive_scores(instance, top):
    """The lowest score within each budget."""
    by_cost, cheapest = [2 * LATE] * (top + 1), np.sort(instance.price[instance.buyable()])
    for count in range(np.count_nonzero(np.cumsum(cheapest) <= top) + 1):
        for extra in seed_sets(instance, count):
            if (cost := instance.cost(extra)) <= top:
                by_cost[cost] = min(by_cost[cost], score(instance, extra))
    return list(accumulate(by_cost, min))


def mix(number):
    """The plain variants in turn; in some with prices, and in fewer with weights."""
    return (*variant_mix(number), *((), ("prices",), (), WEIGHED, ("prices",))[number % 5])


def check_points(best):
    instance = best.instance
    for budget, point in zip(best.budgets, best.points, strict=True):
        extra = as_flags(point.seeds, instance.size)
        assert extra.sum() == len(point.seeds) and instance.cost(extra) <= budget
        assert not (extra & (instance.given | ~instance.seedable)).any()
        assert score(instance, extra) == point.score
    scores = [point.score for point in best.points]
    assert scores == sorted(scores, reverse=True)
    return scores


def larger_instance(number, variants=(), size=120):
    graph = random_graph(np.random.default_rng(number), size, 4 / size)
    return random_instance(number, variants, graph=graph)


def test_a_small_frontier_is_exact_and_proven_under_every_variant():
    for number in range(MIXES):
        instance = random_instance(number, mix(number), max_size=5)
        job = Job.of(instance, work_limit=1)
        best = trace_frontier(job, auto)
        exact = exhaustive_scores(instance, int(instance.price.sum()))
        end = exact.index(
            max(score for score in exact if score <= max(exact[-1], instance.imbalance))
        )
        assert best.budgets == list(range(end + 1))
        assert check_points(best) == exact[: end + 1]
        assert all(map(best.is_proven, range(end + 1)))
        assert (job.best.cost == job.best.lower_bound == end) == (exact[end] <= instance.imbalance)


def test_the_best_within_a_budget_is_exact_on_small_instances():
    for number in range(MIXES):
        instance, budget = random_instance(number, mix(number)), number % 3
        job = Job.of(instance, work_limit=1, budget=budget)
        extra = best_within(job)
        assert instance.cost(extra) <= budget
        if (exact := exhaustive_scores(instance, budget)[-1]) <= instance.imbalance:
            assert is_solution(instance, extra) and job.best.cost == instance.cost(extra)
        else:
            assert score(instance, extra) == exact and job.best.extra is None


@pytest.mark.parametrize("number", range(0, MIXES, 3))
def test_the_search_alone_finds_what_exhaustive_search_does(number):
    instance = larger_instance(number, mix(number), size=11).with_goal(imbalance=0)
    best = BestPerBudget(instance, range(4), replayed(instance, instance.no_seeds()))
    multistart(best, Job.of(instance, work_limit=0.04), MultiStartParams(generations=3))
    assert check_points(best) == exhaustive_scores(instance, 3)


@pytest.mark.parametrize("variants", [(), ("rounds", "imbalance"), VARIANTS[2:], VARIANTS])
def test_a_larger_frontier_replays_and_is_the_same_on_any_threads(variants):
    instance = larger_instance(3, variants)
    one, three = (
        trace_frontier(Job.of(instance, work_limit=0.1, threads=threads, budget=12), auto)
        for threads in (1, 3)
    )
    scores = check_points(one)
    assert scores[-1] < scores[0]
    assert [point.seeds.tolist() for point in one.points] == [
        point.seeds.tolist() for point in three.points
    ]
    assert one.is_proven(1) and not one.is_proven(8)


def test_prices_in_a_smaller_unit_give_the_same_frontier():
    instance = larger_instance(5, ("prices",), size=7)
    instance = instance._replace(price=instance.price + 1)
    fine = instance._replace(price=instance.price * 1_000_000)
    coarse = trace_frontier(Job.of(instance, work_limit=1, budget=6), auto)
    best = trace_frontier(Job.of(fine, work_limit=1, budget=6_000_000), auto, step=1_000_000)
    assert len(coarse.points) > 1 and check_points(best) == check_points(coarse)


def test_a_larger_priced_frontier_replays_and_claims_only_what_was_tried():
    instance = larger_instance(3, WEIGHED)
    best = trace_frontier(Job.of(instance, work_limit=0.1, budget=12), auto)
    scores = check_points(best)
    assert scores[-1] < scores[0] < score(instance, instance.no_seeds())
    assert not best.is_proven(0)  # There are too many sets of free seeds.


def test_steps_keep_the_highest_budget():
    best = trace_frontier(Job.of(larger_instance(3), work_limit=0.02, budget=10), auto, step=4)
    assert best.budgets == [0, 4, 8, 10]


def test_under_a_work_limit_the_frontier_repeats_the_search_of_solve():
    graph = nx.barabasi_albert_graph(1500, 3, seed=1)
    model = {"f1": "40%", "f2": "60%", "seeds_a": range(20, 170), "seeds_b": range(170, 320)}
    for seed in range(2):
        options = model | {"work_limit": 0.15, "random_seed": seed}
        solved = otss.solve(graph, **options, stress=False)
        assert solved.status == "feasible"
        assert otss.frontier(graph, **options).result.cost <= solved.cost


def test_beside_the_budgets_a_search_shortens_the_frontier():
    instance = larger_instance(3)
    cheap = Job.of(instance, work_limit=0.3)
    auto(cheap)

    def search(job):
        job.best.offer(cheap.best.extra, "search")

    job = Job.of(instance, time_limit=1.5, threads=2)
    best = trace_frontier(job, lambda job: job.best.offer(instance.buyable(), "all"), 1, search)
    check_points(best)
    assert best.solves(len(best.points) - 1) and best.budgets[-1] <= cheap.best.cost


def test_without_any_time_a_budget_still_gets_a_valid_answer():
    instance = larger_instance(3)
    extra = best_within(Job.of(instance, time_limit=0, budget=5))
    assert extra.sum() <= 5 and score(instance, extra) <= score(instance, instance.no_seeds())


@pytest.mark.parametrize("search", [best_within, lambda job: trace_frontier(job, auto)])
def test_a_variant_that_is_not_listed_is_refused(search, monkeypatch):
    monkeypatch.setattr("otss_graphdb.solvers.budgeted.frontier._VARIANTS", ())
    with pytest.raises(MethodError, match="does not take a round limit"):
        search(Job.of(larger_instance(3).with_goal(rounds=2), work_limit=0.01, budget=2))


def test_generations_divide_their_share_of_a_work_limit():
    job = Job.of(larger_instance(3), work_limit=12 / STREAMS)
    with workers_of(job) as workers:
        scheduler, seen = Scheduler(job, workers), []
        for generation in scheduler.generations([(4, 0.5), (2, 1), (2, 1)], share=0.5):
            # The chains of the first generation spend half of their work, which the next one gets.
            spent = [generation.work / (2 if generation.number == 1 else 1)] * generation.chains
            seen.append(list(scheduler.run(lambda _, work, __: (work, work), None, spent)))
    assert seen == [[0.375] * 4, [2.25] * 2] and scheduler.work_left == 6


def test_a_move_reaches_each_listener_or_sibling_and_no_other_seed():
    instance = larger_instance(2, ("directed", "carries"), size=12)
    around = neighbourhood(instance, candidate_seeds(instance), (0,))
    for seed in range(24):
        opinion, agent = divmod(seed, 12)
        listeners = instance.listeners.around(opinion, agent).tolist() or [agent]
        speakers = [instance.speakers.around(opinion, it).tolist() or [it] for it in listeners]
        for kind, agents in (LISTENER, listeners), (SIBLING, np.concatenate(speakers)):
            replace_each(around, kind, found := np.full(1000, seed, np.int32))
            assert set(found - 12 * opinion) == set(agents)


def test_operators_can_be_sent_to_a_cluster():
    assert pickle.loads(pickle.dumps(list(Budgeted))) == list(Budgeted)
