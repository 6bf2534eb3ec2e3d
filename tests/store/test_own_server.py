"""What needs a server of its own: a small heap, a kill, a new store, and `clean`."""

import math
import shutil
import subprocess
import sys
from subprocess import PIPE
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.model.network import simple_network
from otss_graphdb.server.local import LocalServer
from otss_graphdb.server.process import ServerProcess
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import last_commit
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.extract import extract
from otss_graphdb.store.fast import bulk, cache
from otss_graphdb.store.layout.catalog import find_entry
from otss_graphdb.store.networks import store_network
from tests.store.examples import (
    contents,
    cypher,
    expected_results,
    leftovers,
    no_extraction,
    random_network,
    random_run,
    written_back,
)
from tests.store.kills import AGENTS, kill_once
from tests.store.states import Subject

SPOKES = 300_000


@pytest.fixture(scope="module")
def own_home(test_server, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    yield home
    LocalServer(home).stop(force=True)


@pytest.fixture(autouse=True)
def small_heap(own_home, monkeypatch):
    monkeypatch.setenv("OTSS_HOME", str(own_home))
    monkeypatch.setenv("OTSS_HEAP", "256m")


@pytest.mark.slow
def test_a_huge_hub_is_loaded_and_dropped_on_a_small_heap(monkeypatch):
    """It comes first, as it alone needs a server with Java's optimising compiler."""
    monkeypatch.delenv("JAVA_TOOL_OPTIONS")
    LocalServer().stop(force=True)
    for size in ("BULK_LOAD", "BULK_DROP"):
        monkeypatch.setattr(tuning, size, math.inf)
    assert connect().fitted(100) == 20
    before = cypher("MATCH (n) RETURN count(n)")
    ids = pd.Index(np.arange(SPOKES + 1).astype(str), dtype="str")
    spokes = np.arange(1, SPOKES + 1)
    store_network("hub", simple_network(pd.DataFrame(index=ids), np.zeros(SPOKES), spokes))
    network, _ = extract("hub", {})
    assert not network.sources.any() and np.array_equal(network.targets, spokes)
    otss.drop("hub")
    assert cypher("MATCH (n) RETURN count(n)") == before


def test_a_lone_network_is_replaced_and_dropped_with_the_whole_database(name, monkeypatch):
    store_network(name, random_network(5))
    for size in ("BULK_LOAD", "BULK_DROP", "SMALL_NETWORK"):
        monkeypatch.setattr(tuning, size, 0)
    network = random_network(30)
    network.agents["id"] = pd.array(['a "b", \\', "", " Łukasz 🙂\t", None, "NaN"] * 6, "str")
    network.agents["large"] = pd.array([1e300, 2.0**-70, 0.1] * 10, "Float64")
    pid = LocalServer().status().pid
    store_network(name, network, replace=True)
    assert pid != (pid := LocalServer().status().pid)
    assert leftovers(name) == 0

    with no_extraction():
        copied, target = extract(name, {})
        target.write_run(random_run(30))
        extract(name, {})
    assert written_back(name) == expected_results(network.ids, random_run(30))
    shutil.rmtree(cache.folder())
    assert contents(extract(name, {})[0]) == contents(copied) == contents(network)

    store_network(name, network, replace=True)
    assert len(otss.runs(name)) == 1 and pid == LocalServer().status().pid
    otss.drop(name)
    assert pid != LocalServer().status().pid
    assert cypher("MATCH (n) RETURN count(n)") == [[0]] and not any(cache.folder().iterdir())


@pytest.mark.parametrize(
    ("edit", "undo"),
    [
        ("CREATE (:Mine)", "MATCH (n:Mine) DELETE n"),
        ("CREATE (:Agent {network: $name})", "MATCH (n:Agent) DELETE n"),
        ("MATCH (a:Agent {otss_index: 0}) CREATE (a)-[:LIKES]->(a)", "MATCH (n) DETACH DELETE n"),
        ("CREATE CONSTRAINT mine FOR (n:Mine) REQUIRE n.x IS UNIQUE", "DROP CONSTRAINT mine"),
        ("CREATE INDEX mine FOR (n:Mine) ON (n.x)", "DROP INDEX mine"),
    ],
)
def test_a_database_with_anything_of_the_users_is_never_replaced(name, edit, undo):
    store_network(name, random_network(5))
    entry = find_entry(connect(), name)
    assert bulk._holds_only(connect(), entry) and not bulk._holds_only(connect(), None)
    cypher(edit, name=name)
    assert not bulk._holds_only(connect(), entry)
    otss.drop(name)
    cypher(undo)


def test_a_commit_after_the_last_check_keeps_the_old_database(name, monkeypatch):
    store_network(name, random_network(5))
    monkeypatch.setattr(tuning, "BULK_DROP", 0)
    end = LocalServer._end

    def commit_and_end(server, *, force):
        database.write("CREATE (:Mine)")
        return end(server, force=force)

    database = connect()
    monkeypatch.setattr(LocalServer, "_end", commit_and_end)
    otss.drop(name)
    assert database.settings.server_pid != LocalServer().status().pid
    assert cypher("MATCH (n) WITH n, labels(n) AS labels DELETE n RETURN labels") == [[["Mine"]]]


def test_the_server_is_not_stopped_if_it_could_not_start_again(name, monkeypatch):
    def leave_free(size):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size))

    pid, network = LocalServer().start().pid, random_network(30)
    for size in ("BULK_LOAD", "BULK_DROP"):
        monkeypatch.setattr(tuning, size, 0)
    leave_free(90_000_000)
    store_network(name, network)
    leave_free(5_000)
    with pytest.raises(otss.ServerUnavailableError, match=r"is full.*Free some space"):
        store_network(name, random_network(40), replace=True)
    assert contents(extract(name, {})[0]) == contents(network)
    leave_free(10**12)
    with monkeypatch.context() as patched, pytest.raises(otss.InputError, match="OTSS_PAGE_CACHE"):
        patched.setenv("OTSS_PAGE_CACHE", "plenty")
        otss.drop(name)
    leave_free(90_000_000)
    otss.drop(name)
    assert otss.networks() == [] and LocalServer().status().pid == pid


def test_the_server_is_not_restarted_under_another_program():
    server = LocalServer()
    port = int(server.start().uri.rpartition(":")[2])
    assert not server.has_other_clients()
    code = f"import socket; s = socket.create_connection(('127.0.0.1', {port})); print(); input()"
    with subprocess.Popen([sys.executable, "-uc", code], stdin=PIPE, stdout=PIPE) as client:
        client.stdout.readline()
        cypher("RETURN 1")  # by now the server has accepted the other connection
        assert server.has_other_clients()
        client.communicate(b"\n")


@pytest.mark.slow
def test_a_result_is_not_stored_on_a_network_that_replaced_its_own_in_bulk(name, monkeypatch):
    monkeypatch.setattr(tuning, "BULK_LOAD", 0)
    store_network(name, random_network(5))
    result = otss.solve(name, threshold=1, seeds_a="camp=left", work_limit=0.1, write=False)
    commit = last_commit(connect())
    store_network(name, random_network(5, seed=1), replace=True)
    assert last_commit(connect()).number == commit.number
    with pytest.raises(otss.DatabaseError, match="changed after it was read"):
        otss.store_result(result)
    assert otss.runs(name) == []
    otss.drop(name)


@pytest.mark.slow
def test_a_restored_backup_is_noticed_and_keeps_nobody_waiting(
    name, small_batches, tmp_path, monkeypatch
):
    """The server is named like a remote one, so that this process holds on to its bookmarks."""
    edit = "MATCH (a:Agent {network: $name, otss_index: 0}) SET a.f1 = $value"
    server = LocalServer()
    monkeypatch.setenv("NEO4J_URI", server.start().uri)
    monkeypatch.setenv("NEO4J_PASSWORD", server.start().password)
    store_network(name, random_network(5))
    shutil.copytree(server.folder / "data", tmp_path / "backup")
    cypher(edit, name=name, value=7)
    commit, (network, target) = last_commit(connect()), extract(name, {})
    assert network.agents["f1"].iloc[0] == 7

    server.stop(force=True)
    shutil.rmtree(server.folder / "data")
    shutil.move(tmp_path / "backup", server.folder / "data")
    monkeypatch.setenv("NEO4J_URI", server.start().uri)
    cypher(edit, name=name, value=8)
    assert last_commit(connect()).number == commit.number
    with pytest.raises(otss.DatabaseError, match="changed after it was read"):
        target.write_run(random_run(5))
    assert extract(name, {})[0].agents["f1"].iloc[0] == 8
    otss.drop(name)


@pytest.mark.slow
def test_a_large_first_network_is_imported_before_the_first_start(name, tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_HOME", str(tmp_path))
    for size in ("BULK_LOAD", "SMALL_NETWORK"):
        monkeypatch.setattr(tuning, size, 0)
    network = random_network(30)
    try:
        with mock.patch.object(
            ServerProcess, "launch", autospec=True, side_effect=ServerProcess.launch
        ) as launch:
            store_network(name, network)
        assert launch.call_count == 1 and any(cache.folder().iterdir())
        shutil.rmtree(cache.folder())
        assert contents(extract(name, {})[0]) == contents(network)
        assert cypher("MATCH (a:Agent) WHERE id(a) <> a.otss_index RETURN a") == []
    finally:
        LocalServer().stop(force=True)


def test_an_untried_version_gets_no_shortcut(name, monkeypatch):
    monkeypatch.setattr("otss_graphdb.store.connection.database._NEWEST_TRIED", (5, 0))
    for size in ("BULK_LOAD", "BULK_DROP", "SMALL_NETWORK"):
        monkeypatch.setattr(tuning, size, 0)
    shutil.rmtree(cache.folder(), ignore_errors=True)
    pid, network = LocalServer().start().pid, random_network(30)
    store_network(name, network)
    extract(name, {})[1].write_run(random_run(30))
    assert written_back(name) == expected_results(network.ids, random_run(30))
    assert not cache.folder().exists()
    otss.drop(name)
    assert LocalServer().status().pid == pid


@pytest.mark.slow
def test_an_append_that_the_heap_cannot_hold_adds_nothing(name):
    store_network(name, network := random_network(5))
    with pytest.raises(otss.DatabaseError, match=r"Nothing was added.*in parts"):
        otss.ingest(
            pd.DataFrame({"source": "000", "target": range(SPOKES)}), name=name, append=True
        )
    assert contents(extract(name, {})[0]) == contents(network) and leftovers(name) == 0
    otss.drop(name)


@pytest.mark.slow
def test_a_killed_server_leaves_a_whole_state(name):
    kill_once(Subject(name, AGENTS), "replace", 8, "server")
    otss.drop(name)


def test_clean_takes_our_results_off_every_graph_and_leaves_stored_networks(name):
    cypher("CREATE (:Cat {name: 'x'})-[:LIKES]->(:Cat {name: 'y'}), (:Dog {name: 'z'})")
    store_network(name, random_network(5))
    everything = "MATCH (n) RETURN labels(n), properties(n) ORDER BY elementId(n)"
    before = cypher(everything)
    for label, size in (("Cat", 2), ("Dog", 1)):
        extract(None, {"label": label})[1].write_run(random_run(size))
    assert cypher(everything) != before
    assert otss.clean() == ["in-place:Cat", "in-place:Dog"]
    assert cypher(everything) == before
