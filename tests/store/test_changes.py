"""Runs outlive their network, and `changes` says whether their plans still stand."""

import json
import shlex

import pandas as pd
import pytest

import otss_graphdb as api
from tests.commands import otss
from tests.store.examples import cypher, leftovers, written_back

pytestmark = pytest.mark.usefixtures("database")

QUICK = {"work_limit": 0.05, "threads": 1}
CLASSIC = {"classic": True, "threshold": 1}


def stars(*hubs, leaves=8):
    return pd.DataFrame(
        [(hub, f"{hub}{leaf}") for hub in hubs for leaf in range(leaves)],
        columns=["source", "target"],
    )


def states(name):
    text = "MATCH (state:OtssState {otss_network: $name}) RETURN count(DISTINCT state.digest)"
    return cypher(text, name=name)[0][0]


@pytest.fixture
def stored(name):
    api.ingest(stars("p", "q"), name=name)
    yield name
    api.drop(name)
    assert states(name) == leftovers(name) == 0


CHANGES = {
    "append": lambda name: api.ingest(stars("r"), name=name, append=True),
    "replace": lambda name: api.ingest(stars("r", "q"), name=name, replace=True),
    "edit": lambda name: cypher(
        "MATCH (a:Agent {network: $name}) WHERE a.id STARTS WITH 'p' DETACH DELETE a", name=name
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_run_is_reported_explained_verified_and_exported_as_it_was(stored, tmp_path, change):
    saved, table = tmp_path / "run.json", tmp_path / "agents.csv"
    solved = api.solve(stored, **CLASSIC, never_seed=["p1"], out=saved, **QUICK)
    plan = api.robust(stored, **CLASSIC, around="p", hops=1, budget=1, doubt=10, **QUICK)

    def views():
        exports = [api.export(stored, table, run=run)[0].read_text() for run in (1, 2)]
        return exports, api.explain(stored, "p3", run=1), api.load_result(stored, 1).to_frame()

    before = views()
    CHANGES[change](stored)
    after = views()
    assert before[:2] == after[:2] and before[2].equals(after[2])
    assert [run["stale"] for run in api.runs(stored)] == [True, change != "append"]
    for result in (api.load_result(stored, 1), api.load_result(saved)):
        assert result == solved and result.status == "optimal"
        assert "has changed since" in result.warnings[0]
    for checked in (api.verify(saved), api.verify(stored, run=1), api.verify(stored, run=plan.run)):
        assert checked.verdict == "checked"
    assert api.verify(saved, stored if change == "append" else stars("p")).verdict == "false"
    assert "Since this run" in api.report(stored, tmp_path / "page.html", run=1).read_text()


def test_a_state_is_kept_once_and_goes_with_its_last_run(stored, either_way):
    for _ in range(2):
        api.simulate(stored, **CLASSIC, extra_a=["p"], write=True)
    CHANGES["append"](stored)
    api.simulate(stored, **CLASSIC, extra_a=["r"], write=True)
    assert states(stored) == 2
    with pytest.raises(api.NotFoundError, match="no run '9'"):
        api.drop(stored, run=[1, 9])
    assert api.drop(stored, run=1) == [1] and states(stored) == 2
    assert "Dropped 1 run" in otss("drop", stored, "--stale").stdout and states(stored) == 1
    assert written_back(stored)["r"][1]["otss_extra_a"]
    assert api.drop(stored, run=3) == [3] and states(stored) == 0
    assert not any(map(any, written_back(stored).values()))
    api.simulate(stored, **CLASSIC, write=True)
    assert [run["number"] for run in api.runs(stored)] == [4]
    assert not cypher("MATCH (n:OtssRemnant {otss_network: $name}) RETURN n", name=stored)


def test_a_run_from_before_a_replace_is_restored_by_id(stored, either_way):
    def column(query, name):
        return [row[name] for row in api.query(query, {"network": stored})]

    api.simulate(stored, **CLASSIC, extra_a=["p", "q"], write=True)
    before = written_back(stored)
    CHANGES["replace"](stored)
    assert not any(map(any, written_back(stored).values()))
    assert sorted(column("recurring-seeds", "agent")) == ["p", "q"]
    for _ in range(2):
        api.restore(stored, 1)
    after = written_back(stored)
    assert after == {agent: before.get(agent, (set(), {})) for agent in after}
    assert column("seeds", "agent") == ["q"]
    assert column("overview", "both") == [9]


def test_a_plan_is_kept_while_it_does_what_it_did(stored):
    api.solve(stored, **CLASSIC, **QUICK)
    assert "Nothing that it rests on" in api.changes(stored).reason
    api.ingest(pd.DataFrame({"source": ["p"], "target": ["new"]}), name=stored, append=True)
    found = api.changes(stored)
    assert (found.advice, found.command, found.between) == ("keep", None, None)
    assert (found.network["agents_added"], found.network["ties_added"]) == (1, 1)
    (plan,) = found.plans
    today = api.estimate(stored, seeds_of="1", write=False)
    assert plan["today"]["expected_missed"] == today.expected_missed
    assert (plan["as_made"]["missed_before"], plan["today"]["missed_before"]) == (18, 19)


@pytest.mark.parametrize("command", ["solve", "robust"])
def test_the_advice_to_plan_again_works_though_seeds_have_left(stored, command):
    options = {"budget": 2, "refusal": "5%"} if command == "robust" else {}
    first = getattr(api, command)(stored, **CLASSIC, never_seed=["p1", "q1"], **options, **QUICK)
    gone = [seed for seed in first.extra_a if seed.startswith("p")]
    CHANGES["replace"](stored)
    found = json.loads(otss("changes", stored, "--json").stdout)
    assert (found["advice"], found["plans"][0]["departed"]) == ("replan", gone)
    assert found["plans"][0]["today"]["missed"] == 9
    assert found["command"].startswith(f"otss {command} {stored} --start 1")

    again = otss(*shlex.split(found["command"])[1:], "--work-limit", 0.05)
    assert repr(gone[0]) in again.stderr and "'p1'" in again.stderr
    found = api.changes(stored)
    assert found.advice == "switch" and [plan["number"] for plan in found.plans] == [1, 2]
    assert gone[0] in found.left["a"] and any(seed[0] == "r" for seed in found.entered["a"])
    assert found.between == found.network and found.plans[1]["today"]["missed"] == 0
    said = otss("changes", stored, 1, 2).stdout
    assert "9 agents and 8 ties were added" in said and "have left the network" in said


def test_runs_that_ask_different_questions_are_not_ranked(stored):
    api.simulate(stored, classic=True, threshold=2, extra_a=["p"], write=True)
    api.solve(stored, **CLASSIC, **QUICK)
    found = api.changes(stored)
    assert found.advice == "keep" and "differ in `threshold`" in found.warnings[0]


def test_a_plan_that_does_harm_is_not_kept(stored):
    api.simulate(stored, threshold=1, extra_a=["p"], write=True)
    found = api.changes(stored)
    assert found.advice == "replan" and "worse than no seeds" in found.reason
    assert found.command.startswith("otss.robust(")


def test_a_deleted_seed_stays_in_the_history_of_runs(stored):
    for seeds in (["p"], ["p", "q"]):
        api.simulate(stored, **CLASSIC, extra_a=seeds, write=True)
    CHANGES["edit"](stored)
    rows = {row["what"]: row for row in api.query("compare-runs", {"network": stored})}
    assert (rows["shared seeds"]["first"], rows["own seeds"]["second"]) == (1, ["q (a)"])
    assert "Those who have left are not counted" in otss("query", "seeds", stored).stderr


def test_camps_that_were_found_after_a_run_are_no_change(stored):
    api.simulate(stored, **CLASSIC, extra_a=["p", "q"], write=True)
    api.camps(stored, known_a=["p"], known_b=["q"])
    CHANGES["append"](stored)
    assert api.changes(stored).network["attributes_changed"] == []
    assert "otss_camp" not in api.load_result(stored).warnings[0]


def test_lost_camps_are_named_only_where_they_are_the_whole_change(stored):
    api.camps(stored, known_a=["p"], known_b=["q"])
    api.simulate(stored, threshold=1, opinion_column="otss_camp", write=True)
    api.ingest(stars("p", "q"), name=stored, replace=True)
    assert "changed in 'otss_camp'" in api.load_result(stored).warnings[0]
    CHANGES["append"](stored)
    assert "changed in" not in api.load_result(stored).warnings[0]


def test_an_agent_who_came_after_a_run_is_not_taken_for_a_misspelling(stored):
    api.simulate(stored, **CLASSIC, extra_a=["p"], write=True)
    CHANGES["append"](stored)
    for agent, cause in (("r", "added later"), ("nobody", "has no agent")):
        with pytest.raises(api.NotFoundError, match=cause):
            api.explain(stored, agent)


def test_a_run_that_fits_the_network_again_is_set_beside_the_latest(stored):
    api.solve(stored, **CLASSIC, **QUICK)
    CHANGES["append"](stored)
    api.solve(stored, **CLASSIC, **QUICK)
    api.ingest(stars("p", "q"), name=stored, replace=True)
    assert [plan["number"] for plan in api.changes(stored).plans] == [2, 1]
    assert [plan["number"] for plan in api.changes(stored, second=2).plans] == [2]


def test_a_plan_that_is_kept_keeps_its_warning(stored):
    solved = api.solve(stored, **CLASSIC, refusal="80%", **QUICK)
    found = api.changes(stored)
    assert solved.stress["verdict"] == "fails"
    assert found.advice == "keep" and "lose most of their gain" in found.reason


def test_the_time_limit_is_blamed_only_for_samples_that_it_cut(stored):
    api.solve(stored, **CLASSIC, **QUICK)
    assert api.changes(stored, samples=10).warnings == []
    (warning,) = api.changes(stored, samples=10**9, time_limit=0.3).warnings
    assert "not 1,000,000,000, to fit the time limit" in warning
