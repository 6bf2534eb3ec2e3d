"""`robust`, `compare` and `sensitivity` as users call them."""

import json

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as api
from otss_graphdb.analyses.completion import completed
from otss_graphdb.analyses.scoring import with_shares
from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import make_instance
from otss_graphdb.problem.question import Limits
from otss_graphdb.uncertainty.rivals import hearing, page_rank
from tests.commands import otss

CLUB = nx.karate_club_graph()
nx.set_node_attributes(CLUB, {member: 0.5 + member % 3 for member in CLUB}, "fee")
MODEL = {"f1": "25%", "f2": "50%", "seeds_a": [0, 1], "seeds_b": [32, 33]}
DOUBTS = {"doubt": 5, "refusal": "10%"}
VARIED = [
    {},
    {"weight": "weight", "price": "fee", "keep_a": [33], "never_seed": [2]},
    {"rounds": 3, "imbalance": 2, "prefer": "a", "f2_b": "40%", "directed": "source-to-target"},
]
# Any one seed of b balances a path that holds a, so k seeds leave 10 / 2**k one-sided.
PATH = {"source": nx.path_graph(10), "threshold": 1, "seeds_a": [0], "refusal": "50%"}


def seeds(row):
    return {name: row[name] for name in ("extra_a", "extra_b")}


def test_the_curve_ends_in_the_cheapest_plan_that_meets_the_imbalance():
    found = api.robust(**PATH, imbalance=1, work_limit=0.2, samples=4000)
    assert (found.cost, found.meets_imbalance, found.budget) == (4, True, None)
    assert found.curve[0]["cost"] == 0
    for point in found.curve:
        assert point["expected_unbalanced"] == pytest.approx(10 / 2 ** point["cost"], abs=0.3)
        assert point["interval"][0] <= point["expected_unbalanced"] <= point["interval"][1]


def test_an_imbalance_out_of_reach_is_said_to_be():
    found = api.robust(**PATH, imbalance=1, never_seed=range(2, 10), work_limit=0.1)
    assert (found.cost, found.meets_imbalance) == (2, False)
    assert "No plan that was found meets" in found.warnings[-1]


@pytest.mark.parametrize("random_seed", range(3))
def test_the_worst_tenth_takes_more_seeds_than_the_mean(random_seed):
    # Five seeds leave 3.1 in the worst tenth, and six 1.6. On few samples, five can look enough.
    options = {"imbalance": 2, "work_limit": 0.2, "samples": 4000, "random_seed": random_seed}
    mean, worst = (api.robust(**PATH, **options, worst_tenth=each) for each in (False, True))
    assert mean.expected_unbalanced <= 2 < mean.worst_tenth
    assert worst.objective == "worst-tenth" and worst.worst_tenth <= 2
    assert mean.cost < 6 == worst.cost


def test_each_seed_has_its_loss_and_a_substitute():
    found = api.robust(**PATH, budget=2, work_limit=0.3)
    assert sorted(each["agent"] for each in found.reliance) == sorted(found.extra_b)
    for each in found.reliance:
        assert each["opinions"] == "b" and each["loss"] == pytest.approx(5, abs=1)
        assert each["substitute"] not in [None, *found.extra_b]
        assert each["loss_with_substitute"] < each["loss"]


def test_planning_again_spends_what_is_left():
    ways = nx.disjoint_union(nx.path_graph(5), nx.path_graph(5))
    model = PATH | {"source": ways, "seeds_a": [0, 5], "work_limit": 0.1}
    found = api.robust(**model, budget=3, keep_b=[1], never_seed=[5, 6, 7])
    assert (found.cost, found.extra_b) == (3, ["1", "8", "9"])
    assert found.expected_unbalanced == pytest.approx(5 / 4, abs=0.25)
    assert found.expected_unbalanced_before == 10


@pytest.mark.parametrize("variants", VARIED)
def test_each_row_of_a_comparison_is_what_its_seeds_do(variants):
    model = MODEL | variants
    yours = {"extra_a": [5, 33], "extra_b": [6, 7]}
    found = api.compare(CLUB, **model, **DOUBTS, **yours, work_limit=0.2, samples=256)
    rows = {row["strategy"]: row for row in found.rows}
    nothing = rows.pop("no seeds")
    rules = ["top degree", "PageRank", "random", "random friend"]
    assert list(rows) == ["yours", "robust", "cheapest", *rules]
    assert rows["yours"]["cost"] == found.budget == (5 if "price" in model else 4)
    for row in rows.values():
        again = api.estimate(CLUB, **model, **DOUBTS, **seeds(row), samples=256)
        assert (row["interval"], row["cost"]) == (again.interval, again.cost)
        assert row["cost"] <= found.budget
        assert nothing["expected_unbalanced"] == again.expected_unbalanced_before
        replay = api.simulate(CLUB, **model, **seeds(row))
        assert row["unbalanced"] == replay.only_a + replay.only_b
    assert rows["robust"]["expected_unbalanced"] < rows["yours"]["expected_unbalanced"]


def test_a_rule_gives_the_opinion_that_suits_it_and_minds_the_price():
    stars = nx.disjoint_union_all([nx.star_graph(size) for size in (9, 6, 5)])
    given = [1, 11, 18]
    model = {"threshold": 1, "seeds_a": given, "never_seed": given, "doubt": 0, "work_limit": 0.05}
    top = api.compare(stars, **model, budget=2).to_frame().loc["top degree"]
    assert (top["extra_a"], top["extra_b"], top["unbalanced"]) == ([], ["0", "10"], 6)
    price = dict.fromkeys(stars, 1) | {0: 2}
    top = api.compare(stars, **model, budget=2, price=price).to_frame().loc["top degree"]
    assert top["extra_b"] == ["10", "17"] and "for the price" in top["how"]


def test_page_rank_is_that_of_networkx():
    graph = nx.gnm_random_graph(30, 35, seed=2)
    instance = make_instance(undirected_graph(30, *np.transpose(graph.edges)), 1, 1, False)
    expected = nx.pagerank(graph, tol=1e-10, max_iter=500)
    assert page_rank(hearing(instance)) == pytest.approx([expected[v] for v in graph], abs=1e-4)


@pytest.mark.parametrize("variants", VARIED[:2])
def test_each_cell_of_the_grid_is_what_its_thresholds_give(variants):
    model = MODEL | variants | {"f1": "20%..30%", "f2": "30%..50%"}
    found = api.sensitivity(CLUB, **model, extra_a=[31], extra_b=[0], steps=2, work_limit=2)
    assert (found.f1, found.f2, found.stated) == (["20%", "30%"], ["30%", "50%"], None)
    for cell in found.cells:
        there = model | {"f1": cell["f1"], "f2": cell["f2"]}
        replay = api.simulate(CLUB, **there, extra_a=[31], extra_b=[0])
        assert (cell["unbalanced"], cell["balanced"]) == (
            replay.only_a + replay.only_b,
            replay.balanced,
        )
        best = api.solve(CLUB, **there, work_limit=0.5, stress=False)
        assert cell["unbalanced_before"] == best.unbalanced_before
        assert best.lower_bound <= cell["cost"] and cell["lower_bound"] <= best.cost


@pytest.mark.parametrize(
    ("model", "f1", "f2"),
    [
        ({"f1": "5%", "f2": 2}, ["5%", "10%"], ["1", "2", "3"]),
        ({"classic": True}, ["as stated"], ["45%", "50%", "55%"]),
        ({"threshold": "2..4", "f1": 1}, ["1", "2"], ["2", "3", "4"]),
    ],
)
def test_the_grid_lies_around_what_is_stated(model, f1, f2):
    found = api.sensitivity(nx.complete_graph(5), **model, seeds_a=[0], steps=3, work_limit=0.5)
    assert (found.f1, found.f2) == (f1, f2)
    assert found.to_frame().loc[tuple(found.stated), "cost"] == found.cost


def test_thresholds_of_each_agents_own_are_shifted():
    f1 = {0: "22%"} | dict.fromkeys(range(1, 11), "100%")
    model = {"f1": f1, "f2": 1, "seeds_a": [1, 2], "extra_a": [], "steps": 3, "work_limit": 0.1}
    fate = api.sensitivity(nx.star_graph(10), **model).to_frame()["unbalanced"][:, "1"]
    assert fate.to_dict() == {"-5 points": 11, "as stated": 2, "+5 points": 2}


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["robust", "--plot", "out.svg"], "<- this plan"),
        (["compare", "--extra-b", "007,3"], "random friend"),
        (["sensitivity", "--steps", 3, "--plot", "out.svg"], "Cost of the cheapest"),
    ],
)
def test_commands_print_tables_and_save_runs_for_a_report(files, words, text, tmp_path):
    words = [*words, *files[:3], "--work-limit", 0.1]
    assert text in otss(*words, "--out", "run.json").stdout
    assert "--plot" not in words or "<svg" in (tmp_path / "out.svg").read_text()
    printed = json.loads(otss(*words, "--json").stdout)
    key = {"robust": "curve", "compare": "compare", "sensitivity": "sensitivity"}[words[0]]
    saved = api.load_result("run.json")._run.sections[key]
    if key == "compare":
        assert [row["interval"] for row in printed] == [row["interval"] for row in saved["rows"]]
    else:
        assert saved == (printed["curve"] if key == "curve" else {k: printed[k] for k in saved})


def test_a_saved_plan_has_its_figures_and_gains_those_that_it_lacks(files):
    options = {"agents": "agents.csv", "types": "types.toml", "f2_b": "1..2", "random_seed": 3}
    found = api.robust("ties.csv", **options, budget=2, work_limit=0.05, out="plan.json")
    run = api.load_result("plan.json")._run
    assert run.sections["estimate"]["interval"] == list(found.interval)
    assert with_shares(run).shares.equals(found.to_frame()[["otss_chance_one_sided"]])
    details = completed(run, Limits(work_limit=0.3)).sections
    robust = next(row for row in details["compare"]["rows"] if row["strategy"] == "robust")
    assert robust["interval"] == found.interval
    assert details["curve"][0]["expected_unbalanced"] == found.expected_unbalanced_before
    assert "sensitivity" not in details  # It would leave out the chances that the types give ties.


def test_the_case_with_nothing_drawn_takes_the_thresholds_of_the_types(tmp_path):
    graph, given = nx.karate_club_graph(), {"seeds_a": ["0"], "seeds_b": ["33"]}
    types = {"default": {"thresholds": {"f1": "10%..30%", "f2": "30%..50%"}}}
    api.estimate(graph, **given, types=types, samples=64, out=tmp_path / "run.json")
    saved = json.loads((tmp_path / "run.json").read_text())
    at_the_middle, at_a_half = (
        api.solve(graph, **given, **model).unbalanced_before
        for model in ({"f1": "20%", "f2": "40%"}, {"threshold": "50%"})
    )
    assert saved["unbalanced"] == at_the_middle != at_a_half
