import lzma
import os
import subprocess
import zipfile

import psutil
import pytest

from otss_graphdb.server import java as module
from otss_graphdb.server.java import Java
from otss_graphdb.server.local import LocalServer


@pytest.fixture
def jars(tmp_path, monkeypatch):
    """Two jars without code, and a list of one class: their archive is built in a second."""
    (tmp_path / "a folder" / "lib").mkdir(parents=True)
    for name in "plain-1.jar", "org.eclipse.collections-1.jar":
        with zipfile.ZipFile(tmp_path / "a folder" / "lib" / name, "w") as jar:
            jar.writestr("META-INF/services/some.Service", name)
            jar.writestr("META-INF/SIGNER.SF", "")
    (tmp_path / "classes.xz").write_bytes(lzma.compress(b"java/lang/Object\n"))
    monkeypatch.setattr(module, "CLASS_LIST", tmp_path / "classes.xz")
    return tmp_path / "a folder"


def is_accepted(java):
    """With -Xshare:on, Java fails where it would else go on without the archive."""
    command = java.command(["-Xshare:on"], "-version")
    return subprocess.run(command, capture_output=True).returncode == 0


def test_java_accepts_the_archive_and_no_signature_is_copied(jars):
    assert not Java(jars).has_archive and not is_accepted(Java(jars))
    Java(jars).build_archive()
    assert is_accepted(Java(jars))
    with zipfile.ZipFile(jars / "archive" / "neo4j.jar") as joined:
        assert joined.namelist() == ["META-INF/MANIFEST.MF", "META-INF/services/some.Service"]


@pytest.mark.parametrize("file", ["archive/classes.jsa", "archive/neo4j.jar", "lib/plain-1.jar"])
def test_a_damaged_or_outdated_archive_is_left_out_until_it_is_built_again(jars, file):
    Java(jars).build_archive()
    if file.startswith("lib"):  # as if it had been fetched again
        os.utime(jars / file, (1, 1))
    else:
        (jars / file).chmod(0o600)
        os.truncate(jars / file, 100)
    assert "archive" not in " ".join(Java(jars).command([], "Main")).replace(str(jars), "")
    Java(jars).build_archive()
    assert is_accepted(Java(jars))


def test_it_is_built_in_the_background_only_once_the_machine_is_idle(jars, monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE_SECONDS", 0.1)
    for busy in 100, 0:
        monkeypatch.setattr(psutil, "cpu_percent", lambda _, busy=busy: busy)
        Java(jars).build_archive(when_idle=True)
        assert Java(jars).has_archive == (not busy)


def test_a_full_disk_or_a_failed_build_is_no_error(jars, monkeypatch):
    with monkeypatch.context() as full:
        full.setattr(module, "_SPACE_TO_BUILD", 2**62)
        Java(jars).build_archive()
    monkeypatch.setenv("OTSS_HEAP", "1m")
    Java(jars).build_archive()
    assert not Java(jars).has_archive


def test_neo4j_has_the_archive_of_its_own_classes(test_server):
    LocalServer().java().build_archive()
    java = LocalServer().java()
    command = java.command(["-Xshare:on", "-Xlog:class+load"], "org.neo4j.cli.AdminTool")
    loaded = subprocess.run([*command, "--version"], capture_output=True, text=True).stdout
    assert "org.neo4j.cli.AdminTool source: shared objects file" in loaded
