"""What the releases saved and stored opens whole. `write_fixtures.py` says what that is.

Only public functions and commands are used, so these tests hold across any change within.
"""

import json
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import otss_graphdb as otss
from tests import commands
from tests.released.comparing import differences
from tests.released.surface import FIXTURES, among_the_fixtures
from tests.released.write_fixtures import (
    EFFORT,
    FILES,
    KINDS,
    LABEL,
    MODEL,
    PRICED,
    STORED,
    TIE,
    figures,
)

THEN = json.loads((FIXTURES / "figures.json").read_text())
DUMP = (FIXTURES / "database.json").read_text()
IN_PLACE = THEN["in_place"]["name"]
DECODERS = dict.fromkeys(("table", "content"), bytes.fromhex)
DECODERS |= dict.fromkeys(("created", "changed"), datetime.fromisoformat)
# This one names the stored network as its source.
SAVED = [file for file in THEN["files"] if file != "unstored.json"]


@pytest.fixture(autouse=True)
def folder():
    with among_the_fixtures():
        yield


def changed(then, now):
    return list(differences(*json.loads(json.dumps([then, now], default=str))))


def corrected(then):
    """That release called a run checked even where it had not looked at some of its costs."""
    has_other_costs = then["result"]["method"] in ("sensitivity", "solve-samples")
    return then | {"verdict": "unchecked"} if has_other_costs else then


def read(file):
    return json.loads(Path(file).read_text())


def saved_again(source, run=None):
    otss.load_result(source, run).save("again.json")
    return read("again.json")


def assert_shown(then, *source):
    """The exported table and the report have the plan."""
    commands.otss("export", *source, "--out", "agents-out.csv")
    table = pd.read_csv("agents-out.csv", dtype={"id": str})
    assert " ".join(table["otss_outcome"]) == then["outcomes"]
    for seeds in "extra_a", "extra_b":
        assert sorted(table["id"][table[f"otss_{seeds}"]]) == sorted(then["result"][seeds])
    commands.otss("report", *source, "--out", "report.html", "--title", "Kept since then")
    assert "Kept since then" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("file", SAVED)
def test_a_saved_result_has_its_figures_and_is_shown(file):
    assert changed(corrected(THEN["files"][file]), figures(file)) == []
    assert_shown(THEN["files"][file], file)


@pytest.mark.parametrize("file", SAVED)
def test_a_saved_result_loses_nothing_when_it_is_saved_again(file):
    then = read(file)
    del then["format_version"]
    assert changed(then, saved_again(file)) == []


@pytest.mark.parametrize("file", SAVED)
def test_a_saved_result_lends_its_seeds_and_its_model(file):
    then = read(file)
    otss.estimate(**FILES, seeds_of=file, samples=4, out="lent.json")
    pinned = {key: then[key] for key in ("extra_a", "extra_b", "cost", "unbalanced")}
    assert changed(pinned, read("lent.json")) == []


def test_a_types_file_gives_the_same_samples():
    function, options = KINDS["estimate"]
    now = getattr(otss, function)(**FILES, **options).to_dict()
    then = read("estimate.json")["details"]["estimate"]
    assert changed({key: then[key] for key in ("expected_unbalanced", "quantiles")}, now) == []


def test_a_calibrated_types_file_means_what_calibrate_finds_today():
    found = otss.calibrate(**FILES, adopted="year", by="club")
    newer = ("shift", "warning")
    ranges = {key: value for key, value in found.types.items() if key not in newer}
    then, now = (
        otss.estimate(**FILES, types=types, samples=64).to_dict()
        for types in ("calibrated.toml", ranges)
    )
    assert changed(then, now) == []


@pytest.fixture
def stored(database):
    with database_of(FIXTURES):
        yield


@contextmanager
def database_of(fixtures):
    """The database as a release left it, beside whatever else the server holds."""
    dump = read(fixtures / "database.json")
    for node in dump["nodes"]:
        for key in DECODERS.keys() & node["properties"].keys():
            node["properties"][key] = DECODERS[key](node["properties"][key])
    otss.query(
        """UNWIND $nodes AS node CREATE (n) SET n:$(node.labels), n += node.properties
           WITH collect(n) AS nodes
           UNWIND $relationships AS link
           WITH link, nodes[link.start] AS start, nodes[link.end] AS end
           CREATE (start)-[r:$(link.type)]->(end) SET r += link.properties""",
        dump,
        write=True,
    )
    try:
        yield
    finally:
        for name in STORED, IN_PLACE:
            otss.drop(name)
        otss.query(f"MATCH (n:{LABEL}) DETACH DELETE n", write=True)


def on_the_nodes(match, order):
    rows = otss.query(f"MATCH (n:{match}) RETURN properties(n) AS agent ORDER BY n.{order}")
    return pd.DataFrame([row["agent"] for row in rows])


def stored_agents():
    return on_the_nodes(f"Agent {{network: '{STORED}'}}", "otss_index")


def test_stored_runs_of_every_kind_have_their_figures_and_are_shown(stored):
    assert changed(THEN["listed"], otss.runs(STORED)) == []
    for then in THEN["runs"].values():
        run = then["result"]["run"]
        assert changed(corrected(then), figures(STORED, run)) == []
        assert_shown(then, STORED, "--run", run)


def test_stored_runs_keep_the_figures_of_their_own_analysis(stored):
    dump = json.loads(DUMP)
    gave = [link for link in dump["relationships"] if link["type"] == "GAVE"]
    details = {
        run["id"]: json.loads(result["document"])["details"]
        for run, result in (
            [dump["nodes"][link[end]]["properties"] for end in ("start", "end")] for link in gave
        )
    }
    for run in THEN["listed"]:
        assert changed(details[run["id"]], saved_again(STORED, run["id"])["details"]) == []


def test_each_stored_run_can_be_restored(stored):
    for then in THEN["runs"].values():
        otss.restore(STORED, then["result"]["run"])
        agents = stored_agents()
        assert " ".join(agents["otss_outcome"].dropna()) == then["outcomes"]
    assert agents["otss_vertex_cover"].any()
    assert agents["otss_camp"][[0, 33]].tolist() == ["a", "b"]
    (overview,) = otss.query("overview", {"network": STORED})
    assert overview["cost"] == then["result"]["cost"]
    files = otss.browser(STORED, open=False, export="guide").files
    assert any(STORED in file.read_text(encoding="utf-8") for file in files)


def test_a_stored_network_takes_new_runs_and_a_result_that_was_not_yet_stored(stored):
    assert changed(THEN["files"]["unstored.json"], figures("unstored.json")) == []
    otss.store_result("unstored.json")
    assert " ".join(stored_agents()["otss_outcome"]) == THEN["files"]["unstored.json"]["outcomes"]
    assert otss.solve(STORED, **MODEL, **EFFORT).cost == THEN["runs"]["solve"]["result"]["cost"]
    by_camp = otss.simulate(STORED, **MODEL, opinion_column="otss_camp", write=False)
    assert by_camp.neither == 0
    numbers = [run["number"] for run in otss.runs(STORED)]
    assert numbers == list(range(1, len(KINDS) + 3))


def test_a_graph_in_place_has_its_run_takes_another_and_restores_the_first(stored):
    then = THEN["in_place"]
    assert changed(then, {"name": IN_PLACE, **figures(IN_PLACE)}) == []
    assert_shown(then, IN_PLACE)
    seeds, by_value = (otss.query(each, {"network": IN_PLACE}) for each in ("seeds", "one-sided"))
    assert sorted(row["agent"] for row in seeds) == ["0", "33"]
    assert len(by_value) > 1 and sum(row["agents"] for row in by_value) == 34
    again = otss.solve(label=LABEL, relationship_type=TIE, id_property="id", **PRICED, **EFFORT)
    assert again.cost == then["result"]["cost"]
    assert [run["number"] for run in otss.runs(IN_PLACE)] == [1, 2]
    otss.restore(IN_PLACE, then["result"]["run"])
    assert set(on_the_nodes(LABEL, "id")["otss_run"]) == {then["result"]["run"]}


def test_the_runs_of_version_1_outlive_an_append_and_a_replace(stored):
    def version():
        return next(each["format_version"] for each in otss.networks() if each["name"] == STORED)

    assert otss.load_result(STORED) and version() == 1
    ties = pd.DataFrame({"source": ["0", "33"], "target": ["new", "16"]})
    otss.ingest(ties, name=STORED, append=True)
    assert version() == 2
    otss.ingest(ties, name=STORED, replace=True)
    assert all(run["stale"] for run in otss.runs(STORED))
    for then in THEN["runs"].values():
        run = then["result"]["run"]
        now = figures(STORED, run)
        assert "has changed since" in now["result"]["warnings"].pop(0)
        assert changed(corrected(then), now) == []


def test_the_files_states_and_stale_runs_of_version_3_open_whole(database):
    fixtures = FIXTURES.with_name("version-3")
    then = read(fixtures / "figures.json")
    with among_the_fixtures(fixtures), database_of(fixtures):
        assert changed(then["listed"], otss.runs(STORED)) == []
        for file, found in then["files"].items():
            assert changed(found, figures(file)) == []
        for found in then["runs"].values():
            assert changed(found, figures(STORED, found["result"]["run"])) == []
        assert changed(then["in_place"], {"name": IN_PLACE, **figures(IN_PLACE)}) == []
