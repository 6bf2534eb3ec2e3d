"""Fetching, against a small Maven repository on loopback."""

import hashlib
import http.server
import re
import shutil
import socket
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from otss_graphdb.errors import ServerUnavailableError
from otss_graphdb.server.jars import Jar, install, pinned_jars, release_name

CONTENT = b"not much of a jar" * 1000
JAR = Jar(hashlib.sha256(CONTENT).hexdigest(), len(CONTENT), "org.example", "part", "1.0", "linux")
ADDRESS = "/org/example/part/1.0/part-1.0-linux.jar"


class Repository(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests[self.path] += 1
        if self.path != ADDRESS:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.faults.pop() if self.server.faults else CONTENT)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.faults, server.requests = [], Counter()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("OTSS_MAVEN_MIRROR", f"http://me:secret@127.0.0.1:{server.server_port}/")
        yield server
        server.shutdown()


@pytest.fixture
def fetch(tmp_path):
    return lambda jar=JAR: jar.path_in(install([jar], tmp_path / "cache", tmp_path / "home"))


def test_the_lock_file_pins_the_server_and_its_browser(tmp_path):
    jars = pinned_jars()
    assert {"neo4j", "neo4j-browser"} <= {jar.name for jar in jars}
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) for jar in jars)
    assert len({jar.path_in(tmp_path) for jar in jars}) == len(jars)
    assert release_name(jars) != release_name(jars[1:])


def test_commands_at_once_fetch_a_jar_once(mirror, fetch):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: fetch().read_bytes(), range(8))) == {CONTENT}
    assert mirror.requests[ADDRESS] == 1


def test_a_broken_download_is_tried_again(mirror, fetch):
    mirror.faults = [CONTENT[:100], CONTENT[::-1]]
    assert fetch().read_bytes() == CONTENT


def test_a_damaged_jar_in_the_cache_is_replaced(mirror, fetch):
    fetch().write_bytes(CONTENT[::-1])
    assert fetch().read_bytes() == CONTENT


def test_a_wrong_checksum_leaves_no_jar_and_names_the_ways_out(mirror, fetch, tmp_path):
    mirror.faults = [CONTENT[::-1]] * 3
    with pytest.raises(ServerUnavailableError, match=r"checksum.*NEO4J_URI.*file as the") as caught:
        fetch()
    assert "secret" not in str(caught.value)
    assert not list(tmp_path.rglob("*.jar"))


def test_a_jar_that_the_mirror_lacks_is_named(mirror, fetch):
    with pytest.raises(ServerUnavailableError, match=r"org\.example:absent:2 .* does not serve"):
        fetch(Jar(JAR.sha256, 1, "org.example", "absent", "2"))


def test_a_mirror_that_is_down(fetch, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("OTSS_MAVEN_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(ServerUnavailableError, match=r"download failed.*OTSS_MAVEN_MIRROR"):
            fetch()


def test_a_full_disk_is_refused_before_any_download(mirror, fetch, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=10))
    with pytest.raises(ServerUnavailableError, match=r"is full.*OTSS_CACHE"):
        fetch()
    assert not mirror.requests


def test_the_home_stands_in_for_a_cache_that_cannot_be_written(mirror, fetch, tmp_path):
    (tmp_path / "cache").write_text("a file, so that even root cannot make a folder here")
    assert fetch().is_relative_to(tmp_path / "home")
