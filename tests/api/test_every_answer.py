"""Whatever can be done with one answer can be done with all of them."""

import json
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest

import otss_graphdb as api
from otss_graphdb.options.analyses import ANALYSES
from otss_graphdb.views.sheet import sheet_of
from tests.commands import otss

CLUB = nx.Graph(nx.karate_club_graph().edges)
MODEL = {"f1": "25%", "f2": "50%", "seeds_a": ["0"], "seeds_b": ["33"]}
BRIEF, FEW = {"work_limit": 0.05}, {"samples": 64, "doubt": 5, "refusal": "10%"}
OPTIONS = {
    "simulate": {"extra_a": ["33"]},
    "solve": BRIEF,
    "frontier": BRIEF,
    "robust": BRIEF | FEW,
    "compare": BRIEF | FEW,
    "estimate": FEW | {"extra_a": ["33"], "extra_b": ["0"]},
    "sensitivity": BRIEF | {"steps": 2},
    "solve-samples": BRIEF | {"samples": 2, "doubt": 5},
}
# What a notebook must show of each, beyond the seeds.
SHOWN = {
    "frontier": "What each budget buys",
    "robust": "this plan",  # It has reserves, so no one seed has a loss to show.
    "compare": "PageRank",
    "sensitivity": "Cost of the cheapest solution",
    "solve-samples": "chosen for a",
}


def ask(command, source, **more):
    return getattr(api, command.replace("-", "_"))(source, **MODEL | OPTIONS[command] | more)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    nx.to_pandas_edgelist(CLUB).to_csv(folder / "ties.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def answers(folder):
    return {name: ask(name, folder / "ties.csv", out=folder / f"{name}.json") for name in ANALYSES}


@pytest.mark.parametrize("command", ANALYSES)
def test_it_is_saved_reported_started_from_and_shown(command, answers, folder, tmp_path):
    answer, file = answers[command], folder / f"{command}.json"
    answer.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == file.read_text()
    result = api.load_result(file)
    for earlier in answer, file:
        assert api.report(earlier, tmp_path / "report.html").stat().st_size
        again = api.simulate(seeds_of=earlier)
        assert again.only_a + again.only_b == result.unbalanced
    (sheet,) = api.export(file, tmp_path / "sheet.csv", field_sheet=True)
    assert len(sheet.read_text("utf-8").splitlines()) == 1 + result.people
    assert SHOWN.get(command, "Left alone") in answer._repr_html_()


@pytest.mark.parametrize("command", ANALYSES)
def test_verify_checks_it_or_names_what_it_did_not(command, answers):
    found = api.verify(answers[command])
    lacks_seeds = command in ("sensitivity", "solve-samples")
    assert found.faults == []
    assert found.verdict == ("unchecked" if lacks_seeds else "checked"), found.unchecked
    assert api.verify(answers[command], strict=True).valid != lacks_seeds


@pytest.mark.parametrize(
    ("command", "path", "value", "cause"),
    [
        ("solve", ["stress", "expected_unbalanced"], 0.0, "'stress' differs"),
        ("solve", ["details", "stress", "expected_unbalanced_before"], 34.0, "In the stress test"),
        ("solve", ["parameters", "doubt"], 30, "not those that were asked for"),
        ("sensitivity", ["details", "sensitivity", "f1", 0], "1%", "f1 differs"),
        ("frontier", ["details", "frontier", 1, "unbalanced"], 0, "unbalanced at the budget 1"),
        ("frontier", ["details", "frontier", 2, "budget"], 1, "exceeds the budget"),
        ("robust", ["details", "robust", "expected_unbalanced"], 0.001, "In the estimate"),
        ("robust", ["details", "robust", "extra_a"], ["5"], "not those of the run"),
        ("robust", ["details", "curve", 1, "worst_tenth"], 1.5, "In the curve"),
        ("robust", ["details", "curve"], "none", "cannot be used"),
        ("estimate", ["details", "estimate", "assumed"], "Nothing.", "assumed"),
        ("compare", ["details", "compare", "rows", 2, "unbalanced"], 33, "of 'top degree'"),
        ("sensitivity", ["details", "sensitivity", "cells", 0, "unbalanced"], 33, "In the grid"),
        ("solve-samples", ["details", "solve-samples", "mean_cost"], 0.25, "mean_cost"),
    ],
)
def test_an_edited_figure_is_found_out(command, path, value, cause, answers, folder, tmp_path):
    part = saved = json.loads((folder / f"{command}.json").read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    found = api.verify(tmp_path / "edited.json")
    assert found.verdict == "false" and any(cause in fault for fault in found.faults), found.faults


def test_a_worse_point_that_is_called_the_best_is_found_out(answers, folder, tmp_path):
    saved = json.loads((folder / "frontier.json").read_text())
    points = saved["details"]["frontier"]
    points[1] = points[0] | {"budget": 1, "proven": True}
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    assert "is not the best" in api.verify(tmp_path / "edited.json").faults[0]


@pytest.mark.parametrize(
    ("edit", "claim"),
    [
        (lambda saved: saved.pop("digest"), "no digest"),
        (lambda saved: saved["details"].update(later={"x": 1}), "the section 'later'"),
        (lambda saved: saved["details"]["reliance"][0].update(loss=99), "each seed declines"),
    ],
)
def test_strict_fails_on_what_cannot_be_checked(edit, claim, answers, folder, tmp_path):
    edit(saved := json.loads((folder / "robust.json").read_text()))
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    assert claim in otss("verify", tmp_path / "edited.json").stdout
    assert claim in otss("verify", tmp_path / "edited.json", "--strict", code=1).stdout


def test_a_rule_that_is_given_other_seeds_is_not_called_checked(answers, folder, tmp_path):
    saved = json.loads((folder / "compare.json").read_text())
    rows = {row["strategy"]: row for row in saved["details"]["compare"]["rows"]}
    rows["random"] |= rows["no seeds"] | {"strategy": "random"}
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    assert api.verify(tmp_path / "edited.json").unchecked == [
        "that the rule 'random' picks those seeds"
    ]


def test_the_cheapest_strategy_is_the_cheapest_under_a_larger_budget(answers, folder):
    table = ask("compare", folder / "ties.csv", budget=12).to_frame()
    assert answers["solve"].status == "optimal"
    assert table["cost"]["cheapest"] == answers["solve"].cost


def test_an_estimate_with_only_the_first_releases_figures_is_shown(folder, tmp_path):
    types = {"default": {"thresholds": {"f1": "20%..30%"}}}
    ask("estimate", folder / "ties.csv", types=types, out=(file := tmp_path / "old.json"))
    saved = json.loads(file.read_text())
    later = "assumed", "people", "worst_tenth", "histogram", "at_risk", "expected_unbalanced_before"
    for key in later:
        del saved["details"]["estimate"][key]
    for key in "expected_missed", "expected_missed_before", "endings", "groups":
        del saved[key], saved["details"]["estimate"][key]
    saved["details"]["estimate"]["expected_unbalanced"] = 12.5  # from its own samples
    file.write_text(json.dumps(saved))
    result = api.load_result(file)
    assert "expect 12.5 of 34" in result._repr_html_()
    assert "expect 12.5 of 34" in api.report(file, tmp_path / "report.html").read_text()
    assert "expect 12.5 of 34" in sheet_of(result._run).lead
    assert api.verify(file).verdict == "unchecked"


def test_a_plans_table_has_the_plan(folder, tmp_path):
    plan = ask("robust", folder / "ties.csv", budget=3, out=tmp_path / "plan.csv")
    table = pd.read_csv(tmp_path / "plan.csv", dtype={"id": str})
    assert plan.extra_a and plan.extra_b
    assert table["id"][table["otss_extra_a"]].tolist() == plan.extra_a
    assert table["id"][table["otss_extra_b"]].tolist() == plan.extra_b


@pytest.fixture
def club(database, name):
    api.ingest(CLUB, name=name)
    yield name
    api.drop(name)


def chances_on(club):
    text = "MATCH (a:Agent {network: $n}) RETURN a.id AS id, a.otss_chance_one_sided AS chance"
    return {row["id"]: row["chance"] for row in api.query(text, {"n": club}) if row["chance"]}


def test_each_is_stored_later_and_listed_with_its_own_figures(club):
    found = {name: ask(name, club, write=False) for name in ANALYSES}
    for name, answer in found.items():
        api.store_result(answer)
        if name == "robust":
            assert chances_on(club) == answer.to_dict()["chance_one_sided"] != {}
    runs = {run["command"]: run for run in api.runs(club)}
    assert list(runs) == list(ANALYSES)
    assert runs["robust"]["expected_unbalanced"] == found["robust"].expected_unbalanced
    assert runs["solve-samples"]["mean_cost"] == found["solve-samples"].mean_cost
    listed = otss("runs", club).stdout
    assert "unknown" not in listed and "expect " in listed

    pair = {"network": club, "first": runs["solve"]["id"], "second": runs["robust"]["id"]}
    rows = {row["what"]: (row["first"], row["second"]) for row in api.query("compare-runs", pair)}
    assert (rows["command"], rows["status"]) == (("solve", "robust"), ("optimal", None))
    stressed = found["solve"].stress["expected_unbalanced"]
    assert rows["expected_unbalanced"] == (stressed, found["robust"].expected_unbalanced)
    assert all("10% of the seeds decline" in drawn for drawn in rows["uncertainty"])


def test_a_robust_plan_is_not_told_to_give_way_to_the_cheapest(club):
    cheapest, plan = ask("solve", club), ask("robust", club, budget=4)
    assert plan.cost > cheapest.cost and plan.warnings == []


def test_runs_stored_at_once_leave_the_shown_runs_own_chances(club):
    def estimate(agent):
        return ask("estimate", club, extra_a=[str(agent)], extra_b=[])

    with ThreadPoolExecutor(3) as pool:
        found = {each.run: each for each in pool.map(estimate, (33, 5, 24))}
    [shown] = [run["id"] for run in api.runs(club) if run["shown"]]
    assert chances_on(club) == found[shown].to_dict()["chance_one_sided"]
