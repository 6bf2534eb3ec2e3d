"""Every view speaks of the goal that was asked."""

import html
import io
import json
import re
from contextlib import redirect_stdout

import networkx as nx
import pytest

import otss_graphdb as otss
from otss_graphdb.analyses.planning import RELIANCE
from otss_graphdb.analyses.scoring import redrawn
from otss_graphdb.cli.analyses import print_run
from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.store.layout.schema import LABELS
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.views.breakdown import breakdowns, partitions
from otss_graphdb.views.guide import Subject, guide_files
from otss_graphdb.views.model_statement import model_statement
from otss_graphdb.views.node_state import require_state
from otss_graphdb.views.remarks import remarks
from otss_graphdb.views.report import report_html
from otss_graphdb.views.summary import summarise
from otss_graphdb.views.tables import tables_of
from otss_graphdb.views.verdict import finding, headline
from tests.commands import otss as command

# Two paths of four, and a loner. Facts start at 0, and the rumour at 4.
SITES = nx.Graph([(0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7)])
SITES.add_node(8)
for agent in SITES:
    site = "north" if agent < 4 else "<south>"
    SITES.nodes[agent].update(site=site, size=agent / 2, is_odd=agent % 2)
MODEL = {"f1": 1, "f2": 2, "seeds_a": [0], "seeds_b": [4], "names": "Facts,Rumour"}
BRIEF, FEW = {"work_limit": 0.002, "threads": 1}, {"samples": 64, "refusal": "25%"}
KINDS = {
    "simulate": {},
    "solve": BRIEF,
    "frontier": BRIEF,
    "sensitivity": BRIEF | {"steps": 2},
    "estimate": FEW,
    "robust": BRIEF | FEW,
    "compare": BRIEF | FEW | {"budget": 2},
    "solve_samples": BRIEF | {"samples": 2, "doubt": 5},
}
OF_BALANCE = re.compile(r"one.sided|(?<!im)balanc", re.IGNORECASE)


def in_the_terminal(answer):
    with redirect_stdout(io.StringIO()) as printed:
        print_run(answer)
    return " ".join(printed.getvalue().split())


def words_of(page):
    """What a reader may come to see, also in titles and in the page's data."""
    return html.unescape(
        re.sub(r"<(style|script|pre class)[ =>].*?</(style|script|pre)>", _data, page, flags=re.S)
    )


def _data(part):
    return json.dumps(json.loads(part[0][42:-9])) if 'id="data"' in part[0][:20] else ""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("goal", [goal for goal in GOALS if goal != BALANCE])
def test_no_view_of_another_goal_speaks_of_balance(goal, kind, town):
    # Each kind of run meets each of these options under some of the goals.
    turn = list(GOALS).index(goal)
    options = {"deadline": 2} if turn % 2 else {}
    options |= {"importance": "size"} if turn % 3 == 0 else {}
    if kind in ("simulate", "estimate"):
        options["extra_a" if GOALS[goal].buys[0] else "extra_b"] = [1, 5]
    answer = getattr(otss, kind)(SITES, goal=goal, group="site", **MODEL, **KINDS[kind], **options)
    subject = Subject(require_state(open_database(), town), summary=summarise(answer._run))
    views = {
        "terminal": in_the_terminal(answer),
        "notebook": words_of(answer._repr_html_()),
        "report": words_of(report_html(answer._run, None, None)),
        "guide": words_of(guide_files(subject)["index.html"]),
    }
    state = GOALS[goal].missed_words(["Facts", "Rumour"]) + " after round 2" * (turn % 2)
    state = state.partition(" ")[2] if turn % 2 else state  # At a deadline, agents hold or lack.
    for name, words in views.items():
        assert not OF_BALANCE.search(words), (name, re.findall(".{40}one.sided|.{40}balanc", words))
        assert state in words and "neither" in words and "2 groups" in words, name
        assert ("importance" in words) == ("importance" in options), name
        assert ("<south>" in words) == (name != "guide"), name


@pytest.mark.parametrize("goal", GOALS)
def test_the_browsers_style_has_every_label_and_rings_the_missed(goal, town):
    run = otss.simulate(SITES, **MODEL, goal=goal)._run
    subject = Subject(require_state(open_database(), town), summary=summarise(run))
    rules = dict(re.findall(r"node\.(\w+) \{(.*?)\n\}", guide_files(subject)["style.grass"], re.S))
    assert rules.keys() >= LABELS.keys()  # The Browser gives any other a colour at random.
    outcomes = {"Agent": "none", "OtssOnlyA": "a", "OtssOnlyB": "b", "OtssBoth": "both"}
    ringed = {each for label, each in outcomes.items() if COLOURS["missed"] in rules[label]}
    assert ringed == set(() if goal == BALANCE else GOALS[goal].missed_outcomes)


def test_pictures_name_the_goal(tmp_path):
    options = MODEL | BRIEF | {"goal": "reach-a", "deadline": 2, "names": "$x_$,y"}
    axes = otss.frontier(SITES, **options).plot(tmp_path / "frontier.png")
    assert axes.get_ylabel() == "agents without $x_$ after round 2"
    assert axes.lines[0].get_ydata()[0] == 6
    figure = otss.sensitivity(SITES, **options, steps=2).plot(tmp_path / "grid.png")
    assert figure.axes[0].get_title("left").startswith("Agents without $x_$ after round 2")


def test_importance_is_never_a_number_of_agents():
    options = MODEL | {"goal": "reach-a", "importance": "size", "group": "site", "extra_a": [8]}
    run = otss.simulate(SITES, **options)._run
    assert finding(run) == (
        "Left alone, agents whose importance adds up to 15 (of 18) end without Facts. "
        "With 1 extra seed, that figure is 11."
    )
    assert "(site <south>), agents with 73% of the importance end without Facts" in remarks(run)[-1]


def test_those_whom_nothing_reaches_are_no_silent_success():
    printed = in_the_terminal(otss.solve(SITES, **MODEL, **BRIEF, imbalance=8))
    assert "endings 0 both, 4 only Facts, 4 only Rumour, 1 neither" in printed
    assert "1 agent holds neither opinion in the end." in printed


def test_the_advice_against_turning_can_be_followed():
    model = MODEL | BRIEF | {"goal": "counter-b", "budget": 4}
    (turning,) = remarks(otss.solve(SITES, **model)._run)
    assert "asks 1 agent who starts with Rumour (namely 4) to carry Facts" in turning
    assert turning.endswith("set `never_seed_a='4'`.")
    (floor,) = remarks(otss.solve(SITES, **model, never_seed_a="4")._run)
    assert floor == "Whatever is bought, 1 agent must end with only Rumour (namely 4)."
    assert "may find one" not in in_the_terminal(otss.solve(SITES, **model, never_seed_a="4"))
    assert not remarks(otss.solve(SITES, **model, keep_a="4")._run)


def test_the_report_has_the_runs_own_expectations_by_group_and_by_attribute():
    found = otss.estimate(SITES, **MODEL, **FEW, goal="reach-a", group="site", extra_a=[8, 6])
    run = found._run
    by_site, *_, by_parity = breakdowns(run, partitions(run.problem, None), redrawn(run))
    own = {row["group"]: row["expected_missed"] for row in found.groups}
    assert {row.value: row.after.missed for row in by_site.rows} == pytest.approx(own)
    assert by_site.rows[0].value == found.worst_group
    assert sum(row.after.missed for row in by_parity.rows) == pytest.approx(found.expected_missed)
    assert sum(row.before.endings["none"] for row in by_parity.rows) == 1


@pytest.mark.parametrize("kind", ["robust", "compare"])
def test_the_cost_of_a_group_budget_is_told(kind):
    graph = nx.disjoint_union_all([nx.path_graph(5), nx.path_graph(5), nx.path_graph(1)])
    nx.set_node_attributes(graph, {agent: agent // 10 for agent in graph}, "site")
    options = {"threshold": 1, "goal": "reach-a", "group": "site", "refusal": 0, "samples": 64}
    run = getattr(otss, kind)(graph, **options, work_limit=0.1, threads=1, group_budget=1)._run
    assert remarks(run)[-1] == (
        f"{'This plan' if kind == 'robust' else 'The strategy “robust”'} has a budget by group. "
        "A pooled plan may instead spend the same sum in any group. Against the best one found, "
        "keeping to the groups' budgets means 4.0 more missed: expect 5.0, not 1.0. "
        "The worst group's share is 50%, against 100%."
    )
    assert "pooled" not in (headline(run) or "")
    assert "The seeds in one group may cost at most 1." in model_statement(run)["Groups"]


def test_the_model_is_stated_with_its_goal_and_bans():
    options = {"goal": "both", "deadline": 3, "importance": "size", "imbalance": 1.5}
    run = otss.simulate(SITES, **MODEL, **options, never_seed=[1], never_seed_b=[1, 2, 3])._run
    stated = model_statement(run)
    assert (
        "1 agent may not be one. 2 more agents may not be asked to carry Rumour."
        in stated["Extra seeds"]
    )
    assert (
        "lack Facts or Rumour after round 3 may have a total importance of at most 1.5"
        in stated["Goal"]
    )
    assert "their column “size”" in stated["Goal"]


def test_runs_are_listed_in_the_words_of_their_goals(database, name):
    otss.ingest(SITES, name=name)
    otss.simulate(name, **MODEL, goal="contain-b", deadline=1, write=True)
    assert "2 with Rumour after round 1" in " ".join(command("runs", name).stdout.split())


def test_refusals_and_empty_prices_name_the_opinions():
    options = MODEL | {"refusal_a": "30%", "price_a": {1: 1}, "price_b": 1}
    found = otss.estimate(SITES, **options, samples=64)
    clause = "30% of the seeds of Facts decline and no seed of Rumour declines"
    assert clause in found.assumed
    assert any(warning.endswith("asked to carry Facts.") for warning in found.warnings)
    stressed = otss.solve(SITES, **MODEL, **BRIEF, refusal_a="30%", refusal_b=0)
    assert clause in in_the_terminal(stressed)


def test_the_warning_of_a_goal_out_of_reach_has_only_the_cure():
    options = MODEL | BRIEF | {"goal": "contain-b", "importance": "size"}
    assert otss.solve(SITES, **options).warnings == [
        "`imbalance=2` would allow for the total importance of the 1 agent whom no seeds can help."
    ]
    bought = otss.solve(SITES, **options, budget=1)
    assert bought.warnings == []
    assert "“size” missed" in report_html(bought._run, "", None)


def test_what_was_not_measured_differs_from_what_does_not_help():
    run = otss.robust(SITES, **MODEL, **BRIEF, **FEW, goal="reach-a", budget=3)._run
    row = {"opinions": "a", "loss": 1.0, "substitute": None}
    first, second, _ = run.plan[0]
    rows = [
        row | {"agent": first, "loss_with_substitute": 1.0},
        row | {"agent": second, "loss_with_substitute": None},
    ]
    run = run.with_section(RELIANCE, rows)
    (table,) = tables_of(run, RELIANCE)
    assert [row["best substitute"] for row in table.rows] == ["(nobody helps)", "(not computed)"]
    assert table.title.endswith("of 3 people") and "1 of the 3 people" in table.notes[-1]
    page = report_html(run, "", None)
    assert "nobody helps" in page and "not computed" in page


def test_a_fair_comparison_says_how_it_is_sorted():
    options = MODEL | KINDS["compare"] | {"goal": "reach-a", "group": "site", "fair": True}
    printed = in_the_terminal(otss.compare(SITES, **options))
    assert "each strategy, by worst group" in printed and "pooled plan comes last" in printed


@pytest.mark.parametrize("extra_b", [[], [8]])
def test_the_legend_has_only_seeds_that_there_can_be(extra_b, town):
    run = otss.simulate(SITES, **MODEL, goal="reach-a", extra_b=extra_b)._run
    subject = Subject(require_state(open_database(), town), summary=summarise(run))
    page = guide_files(subject)["index.html"]
    assert "extra seed of Facts" in page
    assert ("extra seed of Rumour" in page) == ("extra seed of both" in page) == bool(extra_b)


def test_verify_says_what_it_replayed_of_a_plan_under_uncertainty(tmp_path):
    out = tmp_path / "plan.json"
    nx.write_graphml(SITES, source := tmp_path / "sites.graphml")
    otss.robust(source, **MODEL, **KINDS["robust"], goal="reach-a", budget=2, out=out)
    printed = command("verify", out).stdout
    assert re.search(r"- the expectation of [\d.]+ missed, on the same 64 samples", printed)
    assert "status" not in printed and "no solution" not in printed
