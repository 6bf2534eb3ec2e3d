import json
import os
import socket
import stat
import subprocess
import sys

import neo4j
import psutil
import pytest

from otss_graphdb.errors import InputError, ServerUnavailableError
from otss_graphdb.server.local import LocalServer
from otss_graphdb.server.settings import Ports, free_ports
from tests.commands import otss

START = "from otss_graphdb.server.local import LocalServer; print(LocalServer().start().pid)"


def ask(info, statement):
    with neo4j.GraphDatabase.driver(info.uri, auth=(info.username, info.password)) as driver:
        return [record.values() for record in driver.execute_query(statement).records]


@pytest.fixture
def own_server(test_server, tmp_path, monkeypatch):
    home = tmp_path / "a home"
    monkeypatch.setenv("OTSS_HOME", str(home))
    server = LocalServer()
    yield server
    server.stop(force=True)


def test_the_server_is_private(database, test_server):
    sockets = psutil.Process(database.pid).net_connections()
    listening = {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    assert listening and all(address.endswith("127.0.0.1") for address in listening)
    assert stat.S_IMODE((test_server.folder / "password").stat().st_mode) == 0o600
    assert stat.S_IMODE(test_server.folder.stat().st_mode) == 0o700
    assert database.password not in repr(database)
    telemetry = "'dbms.usage_report.enabled', 'client.allow_telemetry'"
    assert ask(database, f"SHOW SETTINGS {telemetry} YIELD value") == [["false"], ["false"]]


def test_commands_reuse_the_running_server(database):
    def run(command):
        return json.loads(otss("db", command, "--json")[0])

    assert run("start") == run("status")
    assert run("status").items() >= {"state": "running", "pid": database.pid}.items()
    assert run("password") == {"username": "neo4j", "password": database.password}


def test_two_starts_at_once_then_a_crash_then_a_stop(own_server, monkeypatch):
    monkeypatch.setenv("OTSS_HEAP", "400 MB")
    rivals = [subprocess.Popen([sys.executable, "-c", START], stdout=subprocess.PIPE) for _ in "ab"]
    pids = {int(rival.communicate()[0]) for rival in rivals}
    first = own_server.start()
    assert pids == {first.pid}
    assert "-Xmx400m" in psutil.Process(first.pid).cmdline()
    ask(first, "CREATE (:Note {text: 'kept'})")

    (own_server.folder / "pid").unlink()
    assert own_server.start().pid == first.pid

    assert own_server.stop(force=True)
    with socket.create_server(("127.0.0.1", int(first.uri.rpartition(":")[2]))):
        second = own_server.start()
    assert second.uri != first.uri
    assert ask(second, "MATCH (note:Note) RETURN note.text") == [["kept"]]

    assert own_server.stop()
    assert " Stopping..." in (own_server.folder / "console.log").read_text()
    assert own_server.status().state == "stopped"


@pytest.mark.parametrize("stale", [str(os.getpid()), "4194999", "", "-1"], ids=range(4))
def test_a_stale_pid_file_stops_no_other_process(tmp_path, stale):
    server = LocalServer(tmp_path)
    server.folder.mkdir()
    (server.folder / "pid").write_text(stale)
    assert server.status().state == "stopped"
    assert not server.stop()


def test_status_and_stop_create_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_HOME", str(tmp_path))
    assert "stopped" in otss("db", "status")[0]
    assert "not running" in otss("db", "stop")[0]
    assert not list(tmp_path.iterdir())


def test_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ServerUnavailableError, match=r"OTSS_HOME.*NEO4J_URI.*file as the source"):
        LocalServer(tmp_path / "file").start()


def test_a_heap_that_is_no_size(tmp_path, monkeypatch):
    monkeypatch.setenv("OTSS_HEAP", "plenty")
    with pytest.raises(InputError, match="OTSS_HEAP"):
        LocalServer(tmp_path).start()


def test_java_says_why_it_does_not_start(own_server, monkeypatch):
    monkeypatch.setenv("OTSS_HEAP", "1m")
    with pytest.raises(ServerUnavailableError, match="heap"):
        own_server.start()


def test_only_a_taken_port_is_replaced():
    wanted = free_ports(Ports(0, 0))
    with socket.create_server(("127.0.0.1", wanted.bolt)):
        chosen = free_ports(wanted)
    assert chosen.bolt != wanted.bolt
    assert chosen.http == wanted.http
