import tracemalloc
from collections import Counter

import numpy as np
import pytest
from scipy.stats import beta

from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import NO_LIMIT, A, B, make_instance
from otss_graphdb.model.process import spread
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.uncertainty.distribution import make_distribution
from otss_graphdb.uncertainty.estimation import MOST_IN_ORDER, Trial, run_trial, tally_samples
from otss_graphdb.uncertainty.intervals import mean_interval
from otss_graphdb.uncertainty.sampling import batch_for, sample_batch, samples
from otss_graphdb.uncertainty.types import AgentType
from tests.cases import VARIANTS, random_instance, variant_mix
from tests.uncertain import exact_outcome, make_case, rare_cascade, small_case, threshold_chances

ENTRIES = [
    {"thresholds": {"f1": "0%..70%", "f2": "0..4"}, "given": {"a": 0.1, "b": 0.2, "both": 0.05}},
    {"thresholds": [{"f1": "35%", "f1_b": 2}, {"f2_a": "50%..150%"}, {"f1": 0, "f2": 99}]},
    {},
    {"thresholds": [{"f1": "25%", "f2": "0%..30%"}, {"f1": "10%", "f2": "33%"}]},
]


def mixed_case(number):
    instance = random_instance(number, variant_mix(number), max_size=(6, 20, 70)[number % 3])
    rng = np.random.default_rng(number)
    ties = {"a": 0.8, "b": 0.9, "together": number % 5 < 2} if number % 5 else None
    return make_case(instance, ENTRIES, rng.integers(0, 4, instance.size), ties)


def tally(distribution, count, extra=None, key=(0,)):
    extra = distribution.instance.no_seeds() if extra is None else extra
    return run_trial(distribution, Trial(extra, key, range(count)), Clock())


@pytest.mark.parametrize("first", range(0, 2 ** len(VARIANTS), 32))
def test_a_batch_spreads_as_its_samples_do_one_by_one_under_every_variant(first):
    for number in range(first, first + 32):
        distribution = mixed_case(number).distribution
        extra = np.random.default_rng(number).random(distribution.instance.given.shape) < 0.1
        count = 70 if number % 16 == 0 else 9
        spreads = [spread(sample, extra) for sample in samples(distribution, (0,), range(count))]
        found, limit = tally(distribution, count, extra), distribution.instance.rounds
        assert found.by_count == Counter(each.unbalanced for each in spreads)
        assert (found.by_agent == sum(each.held[A] != each.held[B] for each in spreads)).all()
        assert found.late == sum((each.held & (each.gained > limit)).sum() for each in spreads)
        assert found.in_time == sum(each.last_round <= limit for each in spreads)
        assert found.solved == sum(each.solves(distribution.instance) for each in spreads)


@pytest.mark.parametrize("degree", [0, 3, 4, 20])
@pytest.mark.parametrize("entry", ENTRIES)
def test_thresholds_follow_their_joint_distribution(entry, degree):
    star = undirected_graph(degree + 1, [0] * degree, range(1, degree + 1))
    case = make_case(make_instance(star, 1, 3, False), [entry], [0] * (degree + 1))
    count = 1500
    seen = Counter(
        (*sample.first[:, 0], *sample.second[:, 0])
        for sample in samples(case.distribution, (1,), range(count))
    )
    expected = threshold_chances(case, 0)
    assert seen.keys() <= expected.keys()
    for values, chance in expected.items():
        assert abs(seen[values] - count * chance) <= 4.5 * (count * chance) ** 0.5


@pytest.mark.parametrize(("together", "both"), [(False, 0.18), (True, 0.3)])
def test_ties_carry_opinions_independently_or_together(together, both):
    path = make_instance(undirected_graph(5001, range(5000), range(1, 5001)), 1, 1, False)
    distribution = make_case(
        path, [{}], [0] * 5001, {"a": 0.3, "b": 0.6, "together": together}
    ).distribution
    (sample,) = samples(distribution, (0,), range(70, 71))
    for_a, for_b = (set(sample.listeners.graph(opinion).ties()[0]) for opinion in (A, B))
    shares = np.array([len(for_a), len(for_b), len(for_a & for_b)]) / 5000
    assert shares == pytest.approx([0.3, 0.6, both], abs=0.025)


@pytest.mark.parametrize("number", range(4))
def test_chances_tend_to_the_exact_ones(number):
    case = small_case(number, VARIANTS if number > 1 else ())
    extra = case.distribution.instance.no_seeds()
    extra[B, number] = True
    chances = tally(case.distribution, 40_000, extra).by_agent / 40_000
    assert chances == pytest.approx(exact_outcome(case, extra), abs=0.01)


@pytest.mark.parametrize("make", [lambda: small_case(1), lambda: rare_cascade(0.004)])
def test_intervals_cover_the_exact_mean(make):
    case = make()
    instance = case.distribution.instance
    exact = exact_outcome(case, instance.no_seeds()).sum()
    for count in (10, 200):
        counts = (tally(case.distribution, count, key=(run,)).by_count for run in range(100))
        intervals = [mean_interval(each, instance.size, 0.8) for each in counts]
        assert np.mean([low <= exact <= high for low, high in intervals]) >= 0.75


@pytest.mark.parametrize(("hits", "count"), [(1, 2), (1, 1000), (7, 30), (500, 1000), (999, 1000)])
def test_the_interval_of_a_chance_is_clopper_and_pearsons(hits, count):
    exact = beta.ppf(0.025, hits, count - hits + 1), beta.ppf(0.975, hits + 1, count - hits)
    assert mean_interval({0: count - hits, 1: hits}, 1, 0.95) == pytest.approx(exact, rel=0.05)


def test_an_interval_allows_for_what_no_sample_showed():
    assert mean_interval({0: 1000}, 50, 0.95) == pytest.approx((0, 50 * (1 - 0.025**0.001)))
    assert mean_interval({50: 1000}, 50, 0.95) == pytest.approx((50 * 0.025**0.001, 50))


def test_with_many_samples_an_interval_is_as_narrow_as_the_normal_one():
    low, high = mean_interval({40: 500_000, 60: 500_000}, 100, 0.95)
    assert (50 - low, high - 50) == pytest.approx((0.0196, 0.0196), rel=0.01)


def test_threads_do_not_change_the_tally_and_samples_do_not_add_memory():
    distribution = mixed_case(2).distribution

    def run(threads, count):
        trial = Trial(distribution.instance.no_seeds(), (0,), range(count))
        with open_workers(threads) as workers:
            return tally_samples(distribution, trial, workers, Clock())

    assert run(1, 1001).by_count == run(3, 1001).by_count == tally(distribution, 1001).by_count
    peaks = []
    for count in (2 * MOST_IN_ORDER, 2 * MOST_IN_ORDER + 60_000):  # The first samples are kept.
        tracemalloc.start()
        assert run(1, count).samples == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 50_000  # A byte a sample would show.


@pytest.mark.parametrize("each_way", [False, True])
@pytest.mark.parametrize("together", [False, True])
def test_each_tie_carries_with_its_own_chances(together, each_way):
    instance = make_instance(undirected_graph(6, [0] * 5, range(1, 6)), 1, 1, False)
    by_tie = np.array([[0, 0.004, 0.03, 0.4, 1], [0.02, 0.01, 0.6, 0.1, 1]])
    types = [AgentType()], np.zeros(6, np.int32)
    known = make_distribution(instance, *types, np.tile(by_tie, 2), together, each_way=each_way)
    known, (a, b) = known.induced(np.array([0, 2, 3, 4, 5], np.int32)), by_tie[:, 1:]
    batch, drawn = batch_for(known), []
    for number in range(400):
        sample_batch(known, (0,), number, batch)
        drawn.append(batch.carrying[:, known.ties.of_listeners])
    of_a, of_b = np.stack(drawn, axis=1)
    both = np.minimum(a, b) if together else a * b
    for lanes, chance in (
        (of_a[:, :4], a),
        (of_b[:, 4:], b),
        ((of_a & of_b)[:, :4], both),
        (of_a[:, :4] & of_a[:, 4:], a * a if each_way else a),
    ):
        mean = 400 * 64 * chance
        assert (abs(np.bitwise_count(lanes).sum(axis=0) - mean) <= 4.5 * mean**0.5).all()
    assert (known.ties.of_speakers == np.roll(known.ties.of_listeners, 4)).all()


def test_exposure_counts_a_holding_speaker_whether_or_not_the_tie_carried():
    for number in range(40):
        known = mixed_case(number).distribution
        instance = known.instance.with_goal(exposure=True, deadline=number % 4 or NO_LIMIT)
        known, one_sided = known._replace(instance=instance), 0
        for sample in samples(known, (0,), range(9)):
            held = (ended := spread(sample)).held
            hears = [
                [held[x, instance.speakers.around(x, agent)].any() for agent in range(sample.size)]
                for x in (A, B)
            ]
            assert (ended.ending == held | hears).all()
            one_sided += np.not_equal(*ended.ending)
        assert (tally(known, 9).by_agent == one_sided).all()
