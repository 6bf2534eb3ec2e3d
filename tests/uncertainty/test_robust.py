from itertools import pairwise

import numpy as np
import pytest

import otss_graphdb as otss
from otss_graphdb.model.graph import directed_graph, undirected_graph
from otss_graphdb.model.instance import A, B, make_instance
from otss_graphdb.model.lanes import ALL, LANES
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.uncertainty.estimation import Trial, run_trial
from otss_graphdb.uncertainty.late_seeding import unpaired
from otss_graphdb.uncertainty.leaves import core_of
from otss_graphdb.uncertainty.pool import SamplePool
from otss_graphdb.uncertainty.reliance import reliance
from otss_graphdb.uncertainty.robust import robust_curve, robust_seeds
from tests.cases import VARIANTS, WEIGHED, aiming_at, random_graph, random_instance, variant_mix
from tests.naive import seed_sets
from tests.uncertain import in_doubt, make_case


def tally(distribution, extra, count=1024):
    return run_trial(distribution, Trial(extra, (99,), range(count)), Clock())


def objective(distribution, extra):
    found = tally(distribution, extra)
    return found.mean + found.late / found.samples


def sparse_instance(number, variants=(), size=60):
    graph = random_graph(np.random.default_rng(number), size, 2.5 / size)
    return random_instance(number, variants, graph=graph)


def stars(*sizes):
    """Each middle starts with a, which its leaves follow. Returns the instance and the middles."""
    middles = np.cumsum([0, *sizes[:-1]])
    leaves = np.setdiff1d(np.arange(sum(sizes)), middles)
    graph = undirected_graph(sum(sizes), np.repeat(middles, np.array(sizes) - 1), leaves)
    given = np.zeros((2, graph.size), bool)
    given[A, middles] = True
    return make_instance(graph, 1, 1, given), middles


@pytest.mark.parametrize("goal", ["balance", "reach-a", "counter-a"])
def test_late_gains_are_the_true_ones_where_order_does_not_matter(goal):
    gaining = 0
    for number in range(24):
        variants = (*variant_mix(number, ("carries", "directed")), *WEIGHED[: number % 2])
        variants += ("importance",) * (goal != "balance")
        instance = aiming_at(sparse_instance(number, variants, size=25), goal)
        instance = instance._replace(second=instance.first)
        instance = instance.with_goal(exposure=number % 3 == 0)
        distribution = make_case(instance, [{}], [0] * 25, {"a": 0.8, "b": 0.7}).distribution
        core = core_of(distribution, np.zeros(25, bool), small=0)
        pool = SamplePool(core, (0,), 1, WorkMeter())
        seeds = np.arange(3 * len(core.agents), dtype=np.int32)
        before = pool.scores(seeds[:0], 0).sum()
        plans = [unpaired(seeds[at : at + 1], len(core.agents)) for at in seeds]
        gains = [before - pool.scores(plan, 0).sum() for plan in plans]
        late, _ = pool.spread_with_late(seeds[:0], np.full(0, ALL), 0)
        assert pool.late_gains(seeds, late, 10**6) == pytest.approx(gains)
        gaining += np.count_nonzero(gains)
    assert gaining > 200


def test_the_core_counts_as_the_whole_network_does():
    left_out = 0
    for number in range(128):
        campaign = ("goal", "importance", "bans")[: number % 5]
        instance = sparse_instance(
            number, (*variant_mix(number), *WEIGHED[: number % 3], *campaign)
        )
        instance = instance._replace(
            first=instance.first.clip(1), second=instance.second.clip(1, 2)
        )
        extra = instance.buyable() & (np.random.default_rng(number).random((2, 60)) < 0.1)
        distribution = in_doubt(instance)
        core = core_of(distribution, extra.any(axis=0), small=0)
        scores = SamplePool(core, (0,), 1, WorkMeter()).scores(core.seeds_of(extra), 0)
        whole = tally(distribution, extra, LANES)
        assert scores.sum() == whole.by_agent @ instance.importance + core.late_weight * whole.late
        assert (core.extra_of(core.seeds_of(extra)) == extra).all()
        left_out += 60 - len(core.agents)
    assert left_out > 50


@pytest.mark.parametrize("exposure", [False, True])
@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("goal", ["balance", "reach-a", "counter-b", "contain-b", "both"])
def test_folded_leaves_count_as_expected_where_ties_are_random(goal, together, exposure):
    instance, middles = stars(12, 9, 7)
    given = instance.given.copy()
    given[B, middles[1:] + 1], given[A, middles[2]] = True, False
    instance = aiming_at(instance._replace(given=given), goal).with_goal(exposure=exposure)
    ties = {"a": 0.3, "b": 0.6, "together": together}
    distribution, extra = (
        make_case(instance, [{}], [0] * 28, ties).distribution,
        instance.no_seeds(),
    )
    core = core_of(distribution, np.zeros(28, bool), small=0)
    scores = SamplePool(core, (0,), 64, WorkMeter()).all_scores(core.seeds_of(extra))
    assert len(core.agents) < 9
    assert scores.mean() == pytest.approx(tally(distribution, extra, 8192).mean, abs=0.35)


def test_a_plan_that_does_harm_at_high_thresholds_loses_to_a_safe_one():
    """Seeding 0 with b balances 60 agents where a reaches them, and leaves them one-sided else.

    a gets there up to a shift of 4 points, so that seed gains 42 and loses 18 in the mean.
    """
    speakers = np.arange(65, 70)
    tails = [*[0] * 59, *speakers, *[60] * 4]
    heads = [*range(1, 60), *[0] * 5, *range(61, 65)]
    arcs, given = directed_graph(70, np.array(tails), np.array(heads)), np.zeros((2, 70), bool)
    given[A, [60, 65]] = True
    seedable = np.zeros((2, 70), bool)
    seedable[B, [0, 60]] = True
    instance = make_instance((arcs, arcs), 1, 1, given, seedable=seedable)
    job, doubts = Job.of(instance, work_limit=0.05, budget=1), {"stated": 0.16}
    assert robust_seeds(in_doubt(instance, doubt=10, **doubts), job)[B, 0]
    assert robust_seeds(in_doubt(instance, shift=10, **doubts), job)[B, 60]


@pytest.mark.parametrize("number", range(3, 128, 13))
def test_a_plan_is_the_best_of_all_within_its_budget(number):
    variants = (*variant_mix(number), *WEIGHED[1 : number % 3])
    instance = sparse_instance(number, variants, size=6)
    distribution = in_doubt(instance, doubt=20, refusal=0.2)
    found = robust_seeds(distribution, Job.of(instance, work_limit=0.15, budget=2))
    assert instance.cost(found) <= 2 and not (found & ~instance.buyable()).any()
    plans = (
        it for count in range(7) for it in seed_sets(instance, count) if instance.cost(it) <= 2
    )
    assert objective(distribution, found) <= min(objective(distribution, it) for it in plans) + 0.06


def test_a_cascade_that_hangs_on_one_agent_gets_a_second():
    instance, _ = stars(40, 4)
    job = Job.of(instance, work_limit=0.1, budget=2)
    assert robust_seeds(in_doubt(instance), job)[B, :40].sum() == 1
    assert robust_seeds(in_doubt(instance, refusal=0.3), job)[B, :40].sum() == 2


def test_a_shield_is_found_though_it_would_gain_nothing_after_the_end():
    """b comes down one tie to each middle, which resists once it holds a. Leaves follow at once."""
    instance, middles = stars(*range(4, 24))
    given = np.zeros_like(instance.given)
    given[B, middles + 1] = True
    second = np.where(np.isin(np.arange(instance.size), middles), 2, instance.second)
    instance = instance._replace(given=given, second=second.astype(np.int32))
    # The largest stars count for nothing, so the hubs are a poor guide.
    importance = (np.arange(instance.size) < middles[10]).astype(np.int32)
    instance = aiming_at(instance._replace(importance=importance), "contain-b")
    found = robust_seeds(in_doubt(instance), Job.of(instance, work_limit=0.15, budget=3))
    assert np.flatnonzero(found[A]).tolist() == middles[7:10].tolist()


def test_the_worst_tenth_guards_against_what_the_mean_puts_up_with():
    instance, _ = stars(60, 10)
    rarely = {"given": {"a": 0.08}}
    distribution = make_case(instance, [rarely, {}], [0] + [1] * 69).distribution
    # Only where the middle has a does b reach it, so a seed of b can do no harm in that star.
    first = np.where(np.arange(70) == 0, 99, instance.first)
    distribution = distribution._replace(
        instance=distribution.instance._replace(first=first.astype(np.int32))
    )
    job = Job.of(instance, work_limit=0.1, budget=1)
    assert robust_seeds(distribution, job)[B, 60:].any()
    assert robust_seeds(distribution, job, worst_tenth=True)[B, 1:60].any()


@pytest.mark.parametrize("variants", [(), VARIANTS + WEIGHED[1:]])
def test_a_plan_is_the_same_on_any_threads(variants):
    instance = sparse_instance(1, variants)
    distribution = in_doubt(instance, doubt=10, refusal=0.1)
    one, three = (
        robust_seeds(distribution, Job.of(instance, work_limit=0.1, budget=6, threads=threads))
        for threads in (1, 3)
    )
    assert (one == three).all() and instance.cost(one) <= 6
    assert objective(distribution, one) < objective(distribution, instance.no_seeds())


def test_without_time_a_plan_is_no_worse_than_its_start():
    instance, middles = stars(5, 9)
    start = instance.no_seeds()
    start[B, middles + 1] = True
    job = Job.of(instance, time_limit=0, budget=2)
    assert not tally(in_doubt(instance), robust_seeds(in_doubt(instance), job, starts=[start])).mean


@pytest.mark.parametrize(("imbalance", "budget", "last"), [(0, None, 4), (8, None, 3), (0, 2, 2)])
def test_the_curve_ends_at_the_budget_or_the_cheapest_plan_that_will_do(imbalance, budget, last):
    instance = stars(20, 15, 10, 5)[0].with_goal(imbalance=imbalance)
    distribution = in_doubt(instance, doubt=5)
    curve = robust_curve(distribution, Job.of(instance, work_limit=0.2, budget=budget))
    left = [tally(distribution, extra, LANES).mean for extra in curve]
    assert left == [50, 30, 15, 5, 0][: last + 1]
    assert list(map(instance.cost, curve)) == list(range(last + 1))


def test_the_curve_goes_beyond_the_cheapest_solution_until_it_stops_gaining():
    instance, _ = stars(50)
    distribution = in_doubt(instance, refusal=0.3)
    curve = robust_curve(distribution, Job.of(instance, work_limit=0.3))
    assert all(instance.cost(one) < instance.cost(other) for one, other in pairwise(curve))
    assert 3 < instance.cost(curve[-1]) < 20 and tally(distribution, curve[-1], 2**15).mean < 0.5


def test_reliance_gives_each_loss_and_a_substitute_within_the_budget():
    instance, middles = stars(10, 30)
    price = np.where(np.isin(np.arange(40), [*middles, 17]), 1, 5)
    instance = instance._replace(price=np.tile(price, (2, 1)).astype(np.int32))
    extra = instance.no_seeds()
    extra[B, middles] = True
    job = Job.of(instance, work_limit=1, budget=2)
    large, small = reliance(in_doubt(instance, refusal=0.2), extra, job, 2000)
    assert large[:3] == (10, 30, 17) and large.loss_with_substitute == pytest.approx(6, abs=1)
    assert small[:3] == (0, 10, 17) and small.loss_with_substitute == pytest.approx(5.2, abs=1)
    hurried = reliance(in_doubt(instance), extra, Job.of(instance, work_limit=0.0003), 2000)
    assert hurried == [(10, 30, None, None), (0, 10, None, None)]


def test_a_plan_that_just_fails_on_fresh_samples_has_a_dearer_one_behind_it():
    source = otss.generate("polarised", size=40, degree=4, given_share=0.2)
    model = {"f1": "25%", "f2": "50%", "doubt": 5, "refusal": "10%", "imbalance": 3}
    for seed in range(20, 26):  # On so few samples, about one plan in twenty just fails.
        plan = otss.robust(source, **model, samples=64, work_limit=0.2, random_seed=seed)
        assert plan.meets_imbalance
