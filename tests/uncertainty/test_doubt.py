"""Doubt, refusals and ranges as options, and the stress test, against exact expectations."""

import json
import math
import shlex
from fractions import Fraction
from itertools import product

import networkx as nx
import pytest

import otss_graphdb as api
from tests.commands import otss

# A triangle with a tail, whose far end has a friend of its own.
GRAPH = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
nx.set_edge_attributes(GRAPH, dict(zip(GRAPH.edges, [0.5, 1.5, 1, 2, 0.5], strict=True)), "calls")
MODEL = {"f1": "50%", "f2": "65%", "seeds_a": [0], "seeds_b": [4]}


def count_chances(low, high, heard):
    """Of each threshold, for a share that is uniform from low to high per cent."""
    low, high = Fraction(low) * heard / 100, Fraction(high) * heard / 100
    if low == high:
        return {math.ceil(high): 1}
    counts = range(math.floor(low) + 1, math.ceil(high) + 1)
    return {n: (min(n, high) - max(n - 1, low)) / (high - low) for n in counts}


def exact_mean(seeds, f1, f2, refusals, weighted=False):
    """Over every draw of the thresholds and of who declines. Weights are counted in halves."""
    weights = {
        v: {u: int(2 * tie["calls"]) if weighted else 1 for u, tie in GRAPH[v].items()}
        for v in GRAPH
    }
    lotteries = [count_chances(*f, sum(weights[v].values())) for f in (f1, f2) for v in GRAPH]
    lotteries += [{True: 1 - refusals[v], False: refusals[v]} for v in seeds]
    mean = 0
    for draws in product(*(lottery.items() for lottery in lotteries)):
        values = [value for value, _ in draws]
        held = {v: set() for v in GRAPH} | {0: {"a"}, 4: {"b"}}
        for agent, agrees in zip(seeds, values[10:], strict=True):
            held[agent] |= set(seeds[agent]) if agrees else set()
        for _ in range(10):
            held = {
                v: own
                | {
                    opinion
                    for opinion in "ab"
                    if sum(w for u, w in weights[v].items() if opinion in held[u])
                    >= values[v + 5 * bool(own)]
                }
                for v, own in held.items()
            }
        mean += math.prod(p for _, p in draws) * sum(len(own) == 1 for own in held.values())
    return mean


@pytest.mark.parametrize(
    ("options", "f1", "f2", "refusals"),
    [
        ({"refusal": "30%"}, (50, 50), (65, 65), {2: 0.3, 4: 0.3}),
        ({"doubt": 20, "refusal": 0.3}, (30, 70), (45, 85), {2: 0.3, 4: 0.3}),
        ({"doubt": 5, "f1": "10%..60%"}, (10, 60), (60, 70), {2: 0, 4: 0}),
        ({"refusal": {2: "1/2", 4: 0.1}}, (50, 50), (65, 65), {2: 0.5, 4: 0.1}),
        ({"refusal": "60%", "keep_a": [4]}, (50, 50), (65, 65), {2: 0.6, 4: 0}),
        ({"types": {"default": {"refusal": "40%"}}}, (50, 50), (65, 65), {2: 0.4, 4: 0.4}),
        ({"doubt": 8, "refusal": 0.2, "weight": "calls"}, (42, 58), (57, 73), {2: 0.2, 4: 0.2}),
    ],
)
def test_an_estimate_meets_the_exact_expectation(options, f1, f2, refusals):
    found = api.estimate(GRAPH, extra_a=[2, 4], extra_b=[2], samples=40_000, **MODEL | options)
    weighted = "weight" in options
    exact = exact_mean({2: "ab", 4: "a"}, f1, f2, refusals, weighted)
    assert found.expected_unbalanced == pytest.approx(exact, abs=0.03)
    before = exact_mean({}, f1, f2, {}, weighted)
    assert found.expected_unbalanced_before == pytest.approx(before, abs=0.03)
    assert sum(times for _, times in found.histogram) == found.samples


@pytest.mark.parametrize("options", [{}, {"doubt": 20, "refusal": "30%"}])
def test_the_stress_test_meets_the_exact_expectation(options):
    result = api.solve(GRAPH, **MODEL, **options)
    stress, seeds = result.stress, {}
    for opinion, ids in (("a", result.extra_a), ("b", result.extra_b)):
        for agent in map(int, ids):
            seeds[agent] = seeds.get(agent, "") + opinion
    doubt, refusal = (20, 0.3) if options else (5, 0.1)
    assert (stress["doubt"], stress["refusal"], stress["samples"]) == (doubt, refusal, 1000)
    spans = (50 - doubt, 50 + doubt), (65 - doubt, 65 + doubt)
    exact = exact_mean(seeds, *spans, dict.fromkeys(seeds, refusal))
    assert 0 < stress["interval"][0] < exact < stress["interval"][1]
    again = api.estimate(GRAPH, seeds_of=result)
    assert again.expected_unbalanced == stress["expected_unbalanced"]
    assert again.expected_unbalanced_before == stress["expected_unbalanced_before"]


def test_the_stress_test_takes_fewer_samples_under_a_low_limit_and_repeats():
    graph = nx.barabasi_albert_graph(5000, 3, seed=1)
    model = {"threshold": "30%", "seeds_a": range(50), "work_limit": 0.01, "method": "search"}
    first, second = (api.solve(graph, **model, threads=threads).stress for threads in (1, 2))
    assert first == second and 0 < first["samples"] < 1000


@pytest.fixture
def fragile(tmp_path, monkeypatch):
    """A path that holds a, and that any one seed of b balances, under any shift."""
    monkeypatch.chdir(tmp_path)
    ties = ["x,0", *(f"{agent},{agent + 1}" for agent in range(21))]
    (tmp_path / "my ties.csv").write_text("\n".join(["source,target", *ties]))
    return ["my ties.csv", "--threshold", "1", "--seeds-a", "x", "--doubt", 0]


def test_seeds_that_fail_come_with_a_command_that_runs(fragile):
    words = [*fragile, "--refusal", "70%", "--work-limit", 0.1]
    printed = otss("solve", *words)
    assert "70% of the seeds decline" in printed.stdout and "1,000 samples" in printed.stdout
    assert "lose most of their gain" in printed.stderr
    command = shlex.split(printed.stderr.partition("run: ")[2].splitlines()[0])
    plan = json.loads(otss(*command[1:], "--work-limit", 0.02, "--json").stdout)
    assert (plan["budget"], plan["expected_unbalanced_before"]) == (1, 23)
    assert "70% of the seeds" in plan["assumed"]

    result = api.solve(fragile[0], threshold=1, seeds_a="x", doubt=0, refusal="70%")
    assert result.stress["verdict"] == "fails" and result.stress["advice"] in result.warnings[-1]
    call = result.stress["advice"].removesuffix(")") + ", work_limit=0.02)"
    assert eval(call, {"otss": api}).assumed == plan["assumed"]


def test_seeds_that_hold_get_no_warning_and_the_test_can_be_left_out(fragile):
    printed = otss("solve", *fragile, "--json")
    assert json.loads(printed.stdout)["stress"]["verdict"] == "holds"
    assert "robust" not in printed.stderr
    assert json.loads(otss("solve", *fragile, "--no-stress", "--json").stdout)["stress"] is None


def test_seeds_that_do_worse_than_none_are_called_so():
    # Each given seed gets the other opinion. Where one declines, only one cascade sets off.
    graph = nx.Graph([(0, 2), (1, 2), *((2, leaf) for leaf in range(3, 30))])
    f1 = dict.fromkeys(graph, 1) | {2: 2}
    barred = list(range(2, 30))
    model = {"f1": f1, "f2": 2, "seeds_a": [0], "seeds_b": [1], "never_seed": barred}
    result = api.solve(graph, **model, refusal="50%")
    assert result.cost == 2 and result.stress["verdict"] == "backfires"
    assert "do worse than none" in result.warnings[-1]


def test_what_is_assumed_is_said():
    found = api.estimate(GRAPH, **MODEL)
    assert "`doubt=5`, `refusal='10%'` and `shift=10`" in found.warnings[0]
    assert found.interval == api.estimate(GRAPH, **MODEL, doubt=5, refusal="10%", shift=10).interval
    stated = api.estimate(GRAPH, **MODEL, doubt=3)
    assert not stated.warnings and "3 points and nobody declines" in stated.assumed
    assert "5 points" in api.estimate(GRAPH, **MODEL, doubt=0.05).warnings[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "--f1", "20%..30%"], "nothing is drawn"),
        (["solve", "--doubt", "much"], "percentage points"),
        (["estimate", "--refusal", 10], "such as 10%"),
        (["estimate", "--refusal", "mood"], "no column 'mood'"),
        (["estimate", "--f1", "30%..20%"], "write a range like"),
        (["robust", "--budget", 1, "--plot", "curve.png"], "leave out --budget"),
        (["sensitivity", "--f1-a", "20%..30%"], "give the range as --f1"),
    ],
)
def test_slips_are_refused_with_their_cure(files, words, message):
    assert message in otss(*words, *files[:3], code=1).stderr


def test_a_specific_threshold_overrules_a_range_and_types_overrule_both():
    star = {"source": nx.star_graph(4), "seeds_a": [1, 2], "f2": 1}
    assert api.estimate(**star, f1="1..4").expected_unbalanced == pytest.approx(2.75, abs=0.1)
    assert api.estimate(**star, f1="1..4", f1_a=3).quantiles["max"] == 2
    types = {"default": {"thresholds": {"f1": 1}}}
    assert api.estimate(**star, f1_a="3..4", types=types).quantiles["min"] == 5


def test_a_run_lends_its_model_and_its_uncertainty_unless_told_otherwise(files):
    model = {"agents": "agents.csv", "f1": "20%..60%", "f2": 1, "refusal": "30%"}
    first = api.estimate("ties.csv", extra_b="007", **model, out="run.json")
    for run in ("run.json", first):
        assert api.estimate(seeds_of=run).interval == first.interval
    assert "exact and 30%" in api.estimate(seeds_of="run.json", f1=1).assumed
    assert "exact and 30%" in api.estimate(seeds_of="run.json", threshold=1).assumed
    assert "20%..60% and nobody" in api.estimate(seeds_of="run.json", refusal=0).assumed


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_a_types_file_is_decoded_like_any_other(tmp_path, encoding):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, "Müller", "type")
    path = tmp_path / "types.toml"
    path.write_text('[types."Müller"]\r\ngiven = { a = 1 }\r\n', encoding)
    assert api.estimate(graph, types=path, threshold=1).by_type[0]["type"] == "Müller"
