import json
import tomllib
from itertools import islice

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import otss_graphdb as otss
from benchmarks import adoption
from benchmarks.inference import calibrated
from otss_graphdb.kernels.arrays import NEVER
from otss_graphdb.model.graph import directed_graph
from otss_graphdb.model.process import spread
from otss_graphdb.uncertainty import chaining
from otss_graphdb.uncertainty.calibration import Observed, intervals_of
from otss_graphdb.uncertainty.rewiring import rewirings
from tests.cases import random_instance, variant_mix
from tests.commands import otss as command

TIES = pd.DataFrame({"source": list("aabcd"), "target": list("bccde")})


def cascade(ranges, two=False, size=3000):
    """Ties, and agents with the rounds of a spread whose thresholds lie in their group's range."""
    rng, graph = np.random.default_rng(1), nx.gnm_random_graph(size, 6 * size, seed=1)
    agents = pd.DataFrame({"id": range(size), "group": rng.choice(list(ranges), size)})
    for stage, name in enumerate(("f1", "f2")):
        agents[name] = [f"{rng.uniform(*ranges[group][stage]):.2f}%" for group in agents["group"]]
    agents["opinion"] = rng.choice(["a", "b" * two, ""], size, p=[0.05, 0.05, 0.9])
    ties = nx.to_pandas_edgelist(graph)
    return ties, otss.simulate((ties, agents)).to_frame().reset_index()


def ends(span):
    return [int(end.rstrip("%")) for end in span.split("..")]


def test_every_interval_holds_the_true_threshold():
    bounded = 0
    for number in range(400):
        variants = variant_mix(number, ("directed", "carries", "weights"))
        instance = random_instance(number, variants, max_size=14)
        instance = instance._replace(first=instance.first.clip(1), second=instance.second.clip(1))
        periods, nobody = spread(instance).gained, np.zeros(instance.size, np.int32)
        found = intervals_of(Observed(instance.speakers, nobody, periods, nobody))
        true, known = np.stack([instance.first[0], instance.second[0]]), ~np.isnan(found.above)
        assert ((found.above < true) & (true <= found.at_most))[known].all(), number
        assert known[0].tolist() == (periods.min(axis=0) > 0).tolist()
        assert np.isinf(found.at_most[0]).tolist() == (periods == NEVER).all(axis=0).tolist()
        assert not found.late.any() and not found.unprompted.any()
        bounded += ((found.above > 0) & np.isfinite(found.at_most)).sum()
    assert bounded > 200


def test_the_ranges_of_two_opinions_are_recovered_and_have_skill():
    source = cascade({"all": [(10, 40), (20, 60)]}, two=True)
    found = otss.calibrate(source, adopted="otss_round_a", adopted_b="otss_round_b")
    assert ends(found.ranges["f1"]) == pytest.approx([10, 40], abs=2)
    assert ends(found.ranges["f2"]) == pytest.approx([20, 60], abs=2)
    assert found.skill["beyond_chance"] and found.skill["auc"] > 0.8


def test_ranges_by_a_column_make_a_types_file_that_robust_reads(tmp_path):
    source = cascade({'ea"ger': [(5, 25)] * 2, "slow": [(30, 70)] * 2})
    found = otss.calibrate(source, adopted="otss_round_a", by="group", out=tmp_path / "t.toml")
    assert ends(found.ranges_by['ea"ger']["f1"]) == pytest.approx([5, 25], abs=3)
    assert ends(found.ranges_by["slow"]["f1"]) == pytest.approx([30, 70], abs=3)
    assert 1 <= found.types["shift"] == found.shift <= 3
    assert tomllib.loads((tmp_path / "t.toml").read_text()) == found.types
    plan = otss.robust(source, types=tmp_path / "t.toml", budget=1, work_limit=0.01, samples=8)
    assert [row["type"] for row in plan.to_dict()["by_type"]][:2] == ['ea"ger', "slow"]


def test_times_that_ignore_the_network_get_a_warning_that_plans_repeat(tmp_path):
    ties, agents = cascade({"all": [(10, 40)] * 2}, size=600)
    agents["when"] = np.random.default_rng(2).permutation(agents["otss_round_a"])
    found = otss.calibrate((ties, agents), adopted="when", out=tmp_path / "types.toml")
    plan = otss.estimate((ties, agents), types=tmp_path / "types.toml", samples=8)
    assert any("data that showed no influence" in each for each in plan.warnings)
    assert not found.skill["beyond_chance"]
    assert any("no better than rewired ones" in each for each in found.warnings)
    assert found.shift >= 10 and found.rounds_per_period == 1


@pytest.mark.parametrize("kind", ["communities", "nominations", "small groups", "faint"])
def test_a_cascade_is_endorsed_and_placebos_with_communities_are_not(kind):
    rng = np.random.default_rng(0)
    place = adoption.world(kind, 400, rng)
    rounds, _ = adoption.cascade(place, 15, 45, rng)
    assert calibrated(place, rounds).skill["beyond_chance"]
    assert not calibrated(adoption.shuffled(place, rng), rounds).skill["beyond_chance"]
    for differ_in in ("rate", "timing"):
        assert not calibrated(place, adoption.placebo(place, differ_in, rng)).skill["beyond_chance"]


def test_rewiring_keeps_degrees_and_each_agents_ties_to_each_community():
    place = adoption.world("hubs", 200, np.random.default_rng(0))
    graph, labels = directed_graph(200, place.listeners, place.speakers), place.communities
    listeners, before = graph.arcs()
    for after in islice(rewirings(graph, labels, np.arange(200)), 3):
        assert sorted(after) == sorted(before) and (labels[after] == labels[before]).all()
        assert len(directed_graph(200, listeners, after).neighbours) == len(before)
        assert (after != before).mean() > 0.7


@pytest.mark.parametrize("rounds", [2, 3])
def test_intervals_and_ranges_hold_when_adoption_chains_within_a_period(rounds):
    rng = np.random.default_rng(1)
    place = adoption.world("villages", 1000, rng)
    gained, true = adoption.cascade(place, 15, 45, rng)
    periods = np.where(gained < 0, -1, -(-gained // rounds))
    found = calibrated(place, periods)
    assert found.rounds_per_period == rounds and found.unprompted + found.late < 10
    assert ends(found.ranges["f1"]) == pytest.approx([15, 45], abs=4)
    assert not found.replay["differs"]
    frame, true = found.to_frame().loc[np.flatnonzero(periods > 0).astype(str)], true[periods > 0]
    assert ((frame["f1_above"] < true) & (true <= frame["f1_at_most"])).mean() > 0.97
    assert (frame["f1_at_most"] - frame["f1_above"]).sum() < 0.85 * frame["exposure_by_then"].sum()


def test_two_opinions_that_chain_are_fitted_too():
    ties, agents = cascade({"all": [(10, 40), (20, 60)]}, two=True, size=800)
    agents = agents.assign(a=(agents["otss_round_a"] + 1) // 2, b=(agents["otss_round_b"] + 1) // 2)
    found = otss.calibrate((ties, agents), adopted="a", adopted_b="b")
    assert found.rounds_per_period == 2
    assert ends(found.ranges["f1"]) == pytest.approx([10, 40], abs=5)
    assert ends(found.ranges["f2"]) == pytest.approx([20, 60], abs=6)


def test_the_samplers_intervals_for_one_round_are_the_plain_ones():
    for number in range(60):
        variants = variant_mix(number, ("directed", "carries", "weights"))
        instance = random_instance(number, variants, max_size=14)
        instance = instance._replace(first=instance.first.clip(1), second=instance.second.clip(1))
        heard, nobody = instance.speakers.strengths.max(axis=0), np.zeros(instance.size, np.int32)
        observed = Observed(instance.speakers, heard, spread(instance).gained, nobody)
        plain = np.array(intervals_of(observed)[:2])
        widest = chaining._fitted(observed, instance.listeners, 2, 1, np.nan).widest
        known = ~np.isnan(plain)
        assert widest[known].tolist() == plain[known].tolist(), number


def test_a_replay_that_falls_short_is_shown_and_warned_of(tmp_path):
    """Each of 30 pairs starts by itself, which the replay cannot know of."""
    pairs = pd.DataFrame({"source": range(0, 60, 2), "target": range(1, 60, 2)})
    agents = pd.DataFrame({"id": range(60), "year": [2000 + i // 20 + i % 2 for i in range(60)]})
    pairs.to_csv(tmp_path / "ties.csv", index=False)
    agents.to_csv(tmp_path / "a.csv", index=False)
    asked = "calibrate", tmp_path / "ties.csv", "--agents", tmp_path / "a.csv", "--adopted", "year"
    shown = command(*asked)
    assert "20 adoptions by period 2003, but 60 were observed" in " ".join(shown.stderr.split())
    assert "2002 50 20 20-20" in " ".join(shown.stdout.split())
    replay = json.loads(command(*asked, "--json").stdout)["replay"]
    assert (replay["observed"], replay["replayed"], replay["differs"]) == (60, 20, True)
    assert [row["observed"] for row in replay["by_period"]] == [10, 30, 50, 60]


@pytest.mark.parametrize("directed", ["target-to-source", None])
def test_those_who_are_named_and_name_nobody_get_a_warning(directed):
    agents = pd.DataFrame({"id": list("abcde"), "when": [None, 4, 3, 2, 1]})
    found = otss.calibrate((TIES, agents), adopted="when", directed=directed)
    assert any("not have been surveyed" in each for each in found.warnings) == bool(directed)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ([1, 2, 3, 5, None], {}),
        (["2024-01-09", "2024-01-10", "2024-02-01", "2025-01-01", "NA"], {}),
        ([9, 10, 11.5, 12, 0], {"never": 0}),
    ],
)
def test_numbers_dates_and_codes_for_never_give_the_same(times, options):
    agents = pd.DataFrame({"id": list("abcde"), "when": times})
    found = otss.calibrate((TIES, agents), adopted="when", **options)
    rows = found.to_frame().fillna(-1).to_numpy().tolist()
    # heard, exposure before, exposure by then, above, at most
    assert rows == [
        [2, 0, 0, -1, -1],
        [2, 1, 1, 0, 1],
        [3, 2, 2, 1, 2],
        [2, 1, 1, 0, 1],
        [1, -1, -1, 0, np.inf],
    ]
    assert (found.adopters, found.mean_exposure) == (4, round((1 / 2 + 2 / 3 + 1 / 2) / 4, 4))


@pytest.mark.parametrize(
    ("times", "words", "code"),
    [
        ([1, 1, 0, 0, 0], "who adopted, and not when", 0),
        ([1, 2, 3, 4, 99], "give --never 99", 0),
        ([1, 2, 3, 4, 6], "name it with --never", 0),
        ([1, 2, "01/02/2024", 4, ""], "agent 'c' is '01/02/2024'", 1),
        ([3, "", "", "", ""], "say nothing of thresholds", 1),
    ],
)
def test_doubtful_times_get_a_message(times, words, code, tmp_path):
    TIES.to_csv(ties := tmp_path / "ties.csv", index=False)
    pd.DataFrame({"id": list("abcde"), "when": times}).to_csv(tmp_path / "a.csv", index=False)
    asked = ("calibrate", ties, "--agents", tmp_path / "a.csv", "--adopted", "when")
    assert words in command(*asked, code=code).stderr
