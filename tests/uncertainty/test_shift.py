"""One shift for all thresholds, and counts on weighted ties."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import otss_graphdb as api
from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import make_instance
from otss_graphdb.uncertainty.distribution import ASCENDING, AT_LEVELS
from otss_graphdb.uncertainty.sampling import samples
from tests.uncertain import make_case

DEGREE = 20


def two_stars(threshold, entry, **doubts):
    """The agents 0 and 1 each hear all the others."""
    leaves = [*range(2, DEGREE + 2)] * 2
    graph = undirected_graph(DEGREE + 2, np.repeat([0, 1], DEGREE), leaves)
    instance = make_instance(graph, threshold, threshold, False)
    return make_case(instance, [entry], [0] * graph.size, **doubts).distribution


def of_the_hubs(distribution, count):
    return np.array([each.first[0, :2] for each in samples(distribution, (3,), range(count))])


@pytest.mark.parametrize(
    ("count", "entry", "doubts", "own_shares"),
    [
        (7, {}, {"stated": 0.35}, [0.35]),
        (7, {}, {}, [6.5 / DEGREE]),
        (1, {}, {"stated": 0.02, "doubt": 5}, np.linspace(-0.0299, 0.0699, 500)),
        (1, {"thresholds": {"f1": "80%..100%"}}, {}, np.linspace(0.8002, 0.9998, 500)),
        (1, {"thresholds": {"f1": "3..4"}}, {}, np.linspace(0.1001, 0.1999, 500)),
        (1, {"thresholds": {"f1": 3}}, {}, [2.5 / DEGREE]),
    ],
)
def test_one_shift_is_added_to_every_agents_own_share(count, entry, doubts, own_shares):
    drawn, expected = of_the_hubs(two_stars(count, entry, shift=10, **doubts), 1280), Counter()
    shifts = np.linspace(-0.0995, 0.0995, 200)
    for shift in shifts:
        own = Counter(min(max(math.ceil((s + shift) * DEGREE), 1), DEGREE) for s in own_shares)
        for first in own:
            for second in own:
                expected[first, second] += own[first] * own[second] / len(own_shares) ** 2
    seen = Counter(map(tuple, drawn.tolist()))
    assert seen.keys() <= expected.keys()
    for pair, weight in expected.items():
        mean = len(drawn) * weight / len(shifts)
        assert abs(seen[pair] - mean) <= 4.5 * mean**0.5 + 1


@pytest.mark.parametrize(
    ("count", "entry", "expected"),
    [
        (0, {}, 0),
        (DEGREE + 1, {}, DEGREE + 1),
        (1, {"thresholds": {"f1": 0}}, 0),
        (1, {"thresholds": {"f1": "101%"}}, DEGREE + 1),
    ],
)
def test_thresholds_of_none_and_of_more_than_all_are_not_shifted(count, entry, expected):
    assert (of_the_hubs(two_stars(count, entry, shift=30, doubt=5), 64) == expected).all()


def test_levels_are_exact_and_ascending_lanes_ascend():
    known = two_stars(7, {}, stated=0.35)
    assert of_the_hubs(known.shifted(10, AT_LEVELS), 70)[:, 0].tolist() == [5, 6, 7, 8, 9] * 14
    ascending = of_the_hubs(known.shifted(10, ASCENDING), 64)[:, 0]
    assert ascending.tolist() == np.repeat([6, 7, 8, 9], 16).tolist()


@pytest.mark.parametrize(
    ("drawn", "chance"),
    [
        ({"threshold": 2, "doubt": 5}, 1),
        ({"threshold": 2, "shift": 25}, Fraction(3, 4)),
        ({"threshold": "1..3"}, Fraction(2, 3)),
        ({"threshold": "1.5..3"}, Fraction(1, 2)),
    ],
)
@pytest.mark.parametrize("unrelated", [1, 0.001])
def test_an_unrelated_weight_does_not_move_an_agents_chance(drawn, chance, unrelated):
    rows = [(speaker, "me", 1) for speaker in "pqrs"] + [("x", "y", unrelated)]
    ties = pd.DataFrame(rows, columns=["source", "target", "w"])
    found = api.estimate(ties, weight="w", directed="source-to-target", seeds_a=["p", "q"], **drawn)
    assert found.to_frame().loc["me", "otss_chance_one_sided"] == pytest.approx(chance, abs=0.06)


def test_the_types_may_carry_a_shift_which_the_option_overrules():
    ties, types = pd.DataFrame({"source": [1], "target": [2]}), {"shift": 7, "default": {}}
    model = {"threshold": 1, "seeds_a": [1], "types": types, "samples": 64}
    assert "together by up to 7 points" in api.estimate(ties, **model).assumed
    assert "together by up to 3 points" in api.estimate(ties, shift=3, **model).assumed
    with pytest.raises(api.InputError, match="In the types, shift is 'much'"):
        api.estimate(ties, **model | {"types": types | {"shift": "much"}})
