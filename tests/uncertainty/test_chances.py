"""A chance for each tie, from the user's options to the figures, on files and in Neo4j."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import otss_graphdb as api
from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.analyses.completion import completed, is_complete
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.problem.question import Limits
from otss_graphdb.results.loading import outcome_of
from otss_graphdb.results.reproduction import reproducing_command
from otss_graphdb.results.sections import STRESS
from otss_graphdb.store import tuning
from otss_graphdb.views.report import report_html
from tests.commands import otss
from tests.uncertain import Arc, exact_endings

TIES = pd.DataFrame(
    [
        ("u", "w", 0.7, 0.2, 2, "both"),
        ("v", "w", 0.4, 0.9, 1, "b"),
        ("w", "x", 0.5, 0.6, 2, "both"),
        ("x", "w", 0.9, 0.3, 1, "both"),
        ("y", "x", 0.8, 0.5, 1, "a"),
    ],
    columns=["source", "target", "p", "q", "strength", "only"],
)
SEEDS = {"u": "a", "v": "b", "w": "", "x": "", "y": "ab"}
START = {"seeds_a": "u,y", "seeds_b": "v", "threshold": 1}
COLUMNS = {"chance_a": "p", "chance_b": "q"}
FORWARD = {"directed": "source-to-target"}
SAMPLES = 20_000


def estimate(ties=TIES, **options):
    return api.estimate(ties, **START | {"extra_b": "y", "threads": 1} | options)


def coins_of(ties, options):
    """What the manual says of each row, in the plainest way."""
    arcs = []
    for row in ties.itertuples():
        ends = (row.source, row.target)[:: -1 if options.get("directed", "s")[0] == "t" else 1]
        only = row.only if "carries_column" in options else "both"
        chances = (None if only == "b" else row.p, None if only == "a" else row.q)
        arcs.append(Arc(*ends, chances, row.strength if "weight" in options else 1))
    if "directed" in options:
        return [[arc] for arc in arcs]
    listed = {arc[:2] for arc in arcs}
    turned = [Arc(b, a, *rest) for a, b, *rest in arcs if (b, a) not in listed]
    if len(turned) == len(arcs):
        return [*map(list, zip(arcs, turned, strict=True))]
    return [[arc] for arc in arcs + turned]


def check(found, coins, options):
    rules = {name: options.get(name) for name in ("together", "deadline", "exposure")}
    exact = exact_endings(coins, SEEDS, options.get("f1", 1), options.get("f2", 1), **rules)
    goal = options.get("goal", "balance")
    missed = [{"none": "", "both": "ab"}.get(word, word) for word in GOALS[goal].missed_outcomes]
    shares = found.to_frame()["otss_chance_" + ("one_sided" if goal == "balance" else "missed")]
    for agent, share in shares.items():
        chance = min(sum(exact[agent, ending] for ending in missed), 1)
        assert abs(share - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / SAMPLES) + 1e-6, agent


VARIANTS = [
    FORWARD,
    FORWARD | {"together": True},
    FORWARD | {"exposure": True, "deadline": 1},
    FORWARD | {"exposure": True, "carries_column": "only", "together": True},
    FORWARD | {"weight": "strength", "f1": 2, "f2": 1},
    FORWARD | {"weight": "strength", "f1": 1, "f2": 2, "exposure": True},
    {"directed": "target-to-source", "f2": 2},
    {"deadline": 2},
    {"together": True, "f2": 2},
    {"carries_column": "only", "exposure": True},
]


@pytest.mark.parametrize("number", range(2 * len(VARIANTS)))
def test_each_agents_chance_of_being_missed_is_the_exact_one(number):
    is_listed_once, variant = divmod(number, len(VARIANTS))
    options = VARIANTS[variant] | {"goal": [*GOALS][number % len(GOALS)]}
    ties = TIES.drop(index=3 if is_listed_once else [] if "directed" in options else 1)
    agents = pd.DataFrame({"id": [*SEEDS]})
    found = estimate((ties, agents), samples=SAMPLES, **COLUMNS, **options)
    check(found, coins_of(ties, options), options)
    is_noted = any("directions of 1 tie differ" in warning for warning in found.warnings)
    assert is_noted == (not is_listed_once and "directed" not in options)
    assert not any("Assuming" in warning for warning in found.warnings)


def test_the_weighted_cascade_has_one_over_the_listeners_degree():
    ties = TIES.assign(p=1 / TIES.groupby("target")["source"].transform("size"), q=0.25)
    found = estimate(chance="1/degree", chance_b="25%", samples=SAMPLES, **FORWARD)
    check(found, coins_of(ties, FORWARD), {})


def figure(ties=TIES, **options):
    return estimate(ties, **FORWARD | options).expected_missed


def test_options_overrule_the_types_which_keep_the_other_opinion():
    types = {"ties": {"a": 0.1, "b": 0.4, "together": True}}
    together, apart = (figure(chance_a="p", chance_b=0.4, together=each) for each in (True, False))
    assert together != apart
    assert figure(types=types, chance_a="p") == together
    assert figure(types=types, chance_a="p", together=False) == apart


@pytest.mark.parametrize(
    "ties",
    [
        TIES.assign(p=["70%", "40 %", "1/2", "0,9", "0.8"]),
        TIES.rename(columns={"p": "P"}),
        TIES.astype({"p": "float32"}),
        TIES.assign(count=[3, 1, 2, 1, 5]),
        pd.concat([TIES, TIES[:2], TIES[:1]]),
        pd.concat([TIES, TIES[:2].assign(p=None)]).astype({"p": float}),
    ],
)
def test_the_same_chances_in_other_spellings(ties):
    assert figure(ties, chance="p") == figure(chance="p")


def test_a_repeated_row_is_named_and_a_column_in_use_is_not_called_idle():
    found = estimate(pd.concat([TIES, TIES[:1]]), **FORWARD, **COLUMNS)
    assert any("1 tie, such as the tie from 'u' to 'w'" in warning for warning in found.warnings)
    assert found._run.problem.assumed == (
        "Each tie counts as 1, whatever its 'strength', 'count'.",
    )


@pytest.mark.parametrize(
    ("ties", "options", "cause"),
    [
        (TIES, {"chance": "r"}, "no column 'r'.*1/degree.*'p'"),
        (TIES, {"chance": 5}, "is 5.*share such as 10%"),
        (TIES, {"chance": "strength"}, "from 'u' to 'w' is 2;.*12%"),
        (TIES, {"chance": "only"}, "is 'both';"),
        (TIES, {"together": True}, "no tie has a chance"),
        (TIES.assign(p=TIES.p.drop(3)), {"chance": "p"}, "from 'x' to 'w' is empty"),
        (pd.concat([TIES, TIES[:1].assign(p=0.1)]), {"chance": "p"}, "more than once"),
        (pd.concat([TIES, TIES[1:2]]).assign(count=1), {"chance": "p"}, "more than once"),
        (pd.concat([TIES.assign(p="5%"), TIES.assign(p="6%")]), {"chance": "p"}, "more than once"),
    ],
)
def test_unusable_chances_are_refused_by_their_cause(ties, options, cause):
    with pytest.raises(api.InputError, match=cause):
        figure(ties, **options)


def test_a_tie_needs_no_chance_for_an_opinion_that_it_cannot_carry():
    options = COLUMNS | {"carries_column": "only"}
    assert figure(TIES.assign(p=TIES.p.drop(1)), **options) == figure(**options)


def test_a_saved_run_keeps_its_chances_and_notices_a_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TIES.to_csv("ties.csv", index=False)
    (tmp_path / "study.toml").write_text('chance_a = "p"\nchance = 2e-7\ntogether = true\n')
    run = estimate("ties.csv", config="study.toml", out="run.json", **FORWARD)
    saved = json.loads((tmp_path / "run.json").read_text())
    assert saved["format_version"] == 3 and api.verify("run.json").valid
    again = otss(*shlex.split(reproducing_command(saved["parameters"]))[1:], "--json").stdout
    assert json.loads(again)["expected_missed"] == run.expected_missed
    assert api.estimate(seeds_of="run.json").expected_missed == run.expected_missed
    anew = api.estimate(seeds_of="run.json", chance="q", together=False)
    assert anew.expected_missed == figure(chance="q")
    for options in ({"seeds_of": "run.json"}, {"source": "ties.csv", "config": "study.toml"}):
        assert any("are left out" in warning for warning in api.simulate(**options).warnings)
    with pytest.raises(TypeError, match="`estimate` says"):
        api.simulate("ties.csv", chance="p")

    TIES.assign(q=0.5)[::-1].to_csv("ties.csv", index=False)
    assert "has changed" not in otss("explain", "run.json", "w").stderr
    TIES.assign(p=[0.7, 0.4, 0.9, 0.5, 0.8]).to_csv("ties.csv", index=False)
    assert "has changed" in otss("explain", "run.json", "w").stderr


def test_a_plan_goes_by_the_chances_and_not_by_the_degree():
    rows = [("hub", f"h{n}", 0.05) for n in range(9)] + [("sure", f"s{n}", 0.9) for n in range(3)]
    ties = pd.DataFrame(rows, columns=["source", "target", "p"])
    options = {"classic": True, "threshold": 1, "chance": "p", "threads": 1, **FORWARD}
    plan = api.robust(ties, budget=1, work_limit=0.05, **options)
    assert plan.extra_a == ["sure"]
    assert plan.expected_missed == pytest.approx(14 - 1 - 2.7, abs=0.1)


@pytest.fixture
def graph(request, database, name, monkeypatch):
    """`TIES` with a repeated row, in Neo4j: the options that name it, and Cypher for its ties."""
    ties, label = pd.concat([TIES, TIES[:1]]), "Own" + name.removeprefix("test-")
    if request.param == "cached":
        monkeypatch.setattr(tuning, "SMALL_NETWORK", 0)
        api.ingest((ties, pd.DataFrame({"id": [*SEEDS]})), name=name)
        source, match = {"source": name}, f"MATCH (s:Agent {{network: '{name}'}})-[tie]->(t)"
    else:
        create = (
            f"UNWIND $rows AS row MERGE (s:{label} {{id: row.source}}) "
            f"MERGE (t:{label} {{id: row.target}}) CREATE (s)-[:TELLS {{p: row.p, q: row.q}}]->(t)"
        )
        api.query(create, {"rows": ties.to_dict("records")}, write=True)
        match = f"MATCH (s:{label})-[tie]->(t)"
        rows = f"{match} RETURN s AS source, t AS target, tie.p AS p, tie.q AS q, tie.r AS r"
        source = {"label": label} if request.param == "label" else {"cypher": rows}
    before = {each["name"] for each in api.networks()} - {name}
    yield source, match
    for each in api.networks():
        if each["name"] == name or (each["name"] not in before and each["in_place"]):
            api.drop(each["name"])
    api.query(f"MATCH (s:{label}) DETACH DELETE s", write=True)


def name_of(run):
    return run._run.problem.target.name


@pytest.mark.parametrize("graph", ["cached", "label", "cypher"], indirect=True)
def test_chances_come_from_neo4j_as_from_a_file(graph):
    source, match = graph
    options = START | FORWARD | {"extra_b": "y", "threads": 1} | source
    run = api.estimate(**options, **COLUMNS)
    assert run.expected_missed == figure((TIES, pd.DataFrame({"id": [*SEEDS]})), **COLUMNS)
    (row,) = api.runs(name_of(run))
    assert not row["stale"] and "with the chances in 'q'" in row["uncertainty"]
    assert api.estimate(name_of(run), seeds_of="shown").expected_missed == run.expected_missed

    api.query(f"{match} SET tie.r = 0.5, tie.q = tie.q / 2", write=True)
    assert api.runs(name_of(run))[0]["stale"]
    later, alike = (api.estimate(**options, chance=each, write=False) for each in ("r", 0.5))
    assert later.expected_missed == alike.expected_missed


@pytest.mark.parametrize("graph", ["cached", "label"], indirect=True)
def test_under_exposure_neo4j_has_what_counts_beside_what_is_held(graph):
    """Only w gains anything in round 1, and x hears that, as well as y."""
    source, match = graph
    options = FORWARD | source | {"seeds_a": "u", "threshold": 1, "deadline": 1, "extra_b": "y"}
    run = api.simulate(**options, f1_b=9, exposure=True, write=True)
    name, columns = name_of(run), ["otss_outcome_before", "otss_outcome", "otss_held"]
    expected = {"u": ["a", "a", "a"], "v": ["none"] * 3, "w": ["a", "a", "a"]}
    expected |= {"x": ["a", "both", "none"], "y": ["none", "b", "b"]}
    assert run.to_frame()[columns].T.to_dict("list") == expected

    def on_nodes():
        rows = api.query(f"{match} UNWIND [s, t] AS v RETURN v {{.*, both: v:OtssBoth}} AS v")
        assert {row["v"]["id"] for row in rows if row["v"]["both"]} <= {"x"}
        return {row["v"]["id"]: [row["v"].get(key) for key in columns] for row in rows}

    def library(query, **parameters):
        return api.query(query, {"network": name, **parameters})

    assert on_nodes() == expected
    assert outcome_of(name).columns()[columns].T.to_dict("list") == expected
    (overview,) = library("overview")
    assert (overview["one_sided"], overview["one_sided_before"], overview["both"]) == (3, 3, 1)
    assert (overview["missed"], overview["missed_before"]) == (3, 3)
    assert [row["only_a"] for row in library("rounds")] == [1, 2]
    for when in ("before", "after"):
        assert [row["agent"] for row in library("border", when=when)] == ["x"]

    api.simulate(**options, f1_b=9, write=True)
    assert on_nodes()["x"] == ["none", "none", None]
    assert library("compare-runs")[0]["first"] == "the goals differ"
    api.restore(name, 1)
    assert on_nodes() == expected


@pytest.mark.parametrize(
    "words",
    [["simulate", "--chance", 0.1], ["solve", "--together"], ["sensitivity", "--chance-a=p"]],
)
def test_a_command_without_chances_says_which_have_them(words):
    assert "`otss estimate` says what seeds do" in otss(*words, "ties.csv", code=1).stderr


def test_completing_a_run_with_chances_adds_nothing_that_leaves_them_out():
    limits = {"samples": 2, "work_limit": 0.02, "threads": 1}
    run = api.solve_samples(TIES, **START, chance=0.5, **limits)._run
    run = completed(run, Limits(work_limit=0.02, threads=1))
    assert is_complete(run) and not run.get(STRESS) and not run.get(SENSITIVITY)
    assert "50%" in run[COMPARISON]["assumed"] and "50%" in report_html(run, None, None)


def test_a_replay_says_that_its_ties_all_carry(caplog):
    model = {"threshold": 1, "seeds_a": ["u"], "samples": 8}
    for drawn, is_said in (({"chance": 0.5}, True), ({"doubt": 5}, False)):
        found = api.estimate(TIES.iloc[:, :2], **model, **drawn)
        caplog.clear()
        api.explain(found, "w")
        assert ("which every tie carries" in caplog.text) == is_said
        assert ("which every tie carries" in report_html(found._run, None, None)) == is_said
