import json
import socket

import networkx as nx
import pytest

import otss_graphdb as otss
from tests import commands

CAMPS = {"seeds_a": "club=Mr. Hi", "seeds_b": "club=Officer", "threshold": "50%"}
SEEDS = "MATCH (a:Agent {network: $name}) WHERE a.otss_extra_a RETURN a.id AS id"


@pytest.fixture
def club(database, name):
    otss.ingest(nx.karate_club_graph(), name=name)
    return name


def seeds_on_the_nodes(name):
    return sorted(row["id"] for row in otss.query(SEEDS, params={"name": name}))


def test_a_stored_network_gives_the_answer_of_its_source(club):
    result = otss.solve(club, work_limit=10, **CAMPS)
    from_memory = otss.solve(nx.karate_club_graph(), work_limit=10, **CAMPS)
    assert (result.extra_a, result.extra_b) == (from_memory.extra_a, from_memory.extra_b)
    assert seeds_on_the_nodes(club) == sorted(result.extra_a)
    assert otss.load_result(club) == result


def test_a_run_outlives_its_seed_file(club, tmp_path):
    (tmp_path / "seeds.txt").write_text("0\n1\n")
    result = otss.solve(club, seeds_a=f"@{tmp_path}/seeds.txt", threshold=2)
    (tmp_path / "seeds.txt").unlink()
    assert otss.load_result(club, result.run) == result


def test_a_result_is_stored_later_and_only_once(club, tmp_path):
    result = otss.solve(club, write=False, out=tmp_path / "result.json", **CAMPS)
    assert (result.run, otss.runs(club)) == (None, [])
    kept = otss.store_result(tmp_path / "result.json")
    kept.save(tmp_path / "result.json")
    assert otss.store_result(tmp_path / "result.json") == kept
    assert [run["id"] for run in otss.runs(club)] == [kept.run]


def test_a_result_is_saved_when_the_network_changed_meanwhile(club):
    replaced = []

    def replace_once(_):
        if not replaced:
            replaced.append(otss.ingest(nx.path_graph(3), name=club, replace=True))

    with pytest.raises(otss.DatabaseError, match=r"changed.* saved in ") as failure:
        otss.solve(club, threads=1, on_progress=replace_once, **CAMPS)
    with pytest.raises(otss.DatabaseError, match="changed"):
        otss.store_result(str(failure.value).rpartition(" saved in ")[2].removesuffix("."))
    assert otss.runs(club) == []


def test_the_demo_reuses_its_network_and_spares_the_users(database):
    otss.ingest(nx.path_graph(3), name="demo", replace=True)
    first = json.loads(commands.otss("demo", "--json").stdout)
    assert (first["status"], first["network"]) == ("optimal", "demo-2")
    assert seeds_on_the_nodes("demo-2") == sorted(first["extra_a"])
    printed = commands.otss("demo").stdout
    assert "network=demo-2" in printed
    assert first["browser"] in printed
    assert otss.simulate("demo", threshold=1).neither == 3


def test_the_demo_goes_on_where_neo4j_cannot_be_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("otss_graphdb.server.local.cache_folder", lambda: tmp_path / "cache")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("OTSS_MAVEN_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        done = commands.otss("demo")
    assert "NEO4J_URI" in done.stderr
    assert "Nothing was stored" in done.stdout
    assert "optimal" in done.stdout


def test_runs_show_their_model_and_a_dearer_run_names_the_way_back(club):
    best = otss.solve(club, work_limit=10, rounds=9, **CAMPS)
    everyone = [str(member) for member in range(34)]
    mirror = {"extra_a": everyone, "extra_b": everyone, "write": True}
    dear = otss.simulate(club, rounds=9, **CAMPS, **mirror)
    assert f"otss.restore({club!r}, {best.run!r})" in dear.warnings[-1]
    assert otss.load_result(club).warnings == dear.warnings
    assert [run["model"] for run in otss.runs(club)] == [CAMPS | {"rounds": 9}] * 2
    assert "--threshold 50%" in commands.otss("runs", club).stdout

    otss.restore(club, 1)
    assert seeds_on_the_nodes(club) == sorted(best.extra_a)
    assert otss.solve(club, start="shown", write=False).parameters["rounds"] == 9
    # Another model is no dearer run: only the warnings of seeds who hold their opinion remain.
    assert otss.simulate(club, rounds=8, **CAMPS, **mirror).warnings == dear.warnings[:-1]
