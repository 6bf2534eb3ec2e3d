"""The Neo4j that commands start for themselves when the user names none."""

import contextlib
import errno
import json
import os
import secrets
import shutil
import time
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from otss_graphdb.runtime.feedback import log, progress
from otss_graphdb.runtime.folders import cache_folder, home_folder
from otss_graphdb.server import replacement
from otss_graphdb.server.guards import exclusive, has_space, require_space, unavailable
from otss_graphdb.server.jars import install, pinned_jars
from otss_graphdb.server.java import Java
from otss_graphdb.server.process import Phase, ServerProcess, root_cause, run_admin_tool
from otss_graphdb.server.settings import (
    ANY_PORTS,
    IMPORT_CONFIGURATION,
    IMPORT_HEAP,
    IMPORT_OPTIONS,
    LOOPBACK,
    SHORT_IMPORT_BYTES,
    SHORT_RUN,
    USUAL_PORTS,
    Ports,
    configuration,
    free_ports,
    java_options,
)

USERNAME = "neo4j"
_SPACE_TO_START = 100_000_000  # free bytes on the disk
_LOG_BYTES = 2 * 256 * 2**20  # Neo4j deletes a full log file only at the next checkpoint
_RESERVED_BYTES = 3 * 32 * 2**20  # its files of nodes, ties and properties grow in steps of 32 MiB
_POLL_SECONDS = 0.1  # between looks at a server that starts or stops
_SLOW_START_SECONDS = 45  # after which the user is told why
_STARTING = "Starting the local Neo4j. It keeps running until `otss db stop`."
_FIRST_GUIDE = "<p>For a dashboard, run <code>otss browser NAME</code> and reload this page.</p>"


@dataclass(frozen=True)
class ServerInfo:
    uri: str
    username: str
    password: str = field(repr=False)
    browser_url: str
    pid: int


@dataclass(frozen=True)
class ServerStatus:
    """The addresses and the pid are None unless the state is `running`."""

    state: Phase
    folder: Path
    uri: str | None = None
    browser_url: str | None = None
    pid: int | None = None


class LocalServer:
    """One server for each home. It keeps running between commands."""

    def __init__(self, home: Path | None = None) -> None:
        self.folder = (home or home_folder()).resolve() / "neo4j"
        self._process = ServerProcess(self.folder)
        self._password_file = self.folder / "password"
        self._addresses_file = self.folder / "addresses.json"
        self._static = self.folder / "static"
        self._checked_java: Java | None = None

    def start(self) -> ServerInfo:
        """Return the running server, after fetching, setting up and starting it if needed."""
        with self._exclusive():
            self._checked_java = None
            replacement.discard_drafts(self.folder)
            phase = self._process.phase()
            if phase == "stopping" or (phase != "stopped" and not self._addresses_file.exists()):
                self._end(force=phase != "stopping")
            if self._process.phase() != "running":
                self._bring_up()
            return self._info()

    def stop(self, *, force: bool = False) -> bool:
        """Stop the server and say whether it ran. After `force`, the next start has to recover."""
        if force or self._process.pid() is None:
            return self._end(force=force)
        with self._exclusive():
            return self._end(force=False)

    def status(self) -> ServerStatus:
        phase = self._process.phase()
        if phase != "running":
            return ServerStatus(phase, self.folder)
        info = self._info()
        return ServerStatus(phase, self.folder, info.uri, info.browser_url, info.pid)

    def guide_folder(self) -> Path:
        """The files that the Browser loads. They need no login, so the folder's name is random."""
        return self._static / self._addresses()[1]

    def has_never_run(self) -> bool:
        found = (self.folder / name for name in ("data/databases", "replacement"))
        return self._process.pid() is None and not any(each.exists() for each in found)

    def has_other_clients(self) -> bool:
        return self._process.has_other_clients()

    def has_room(self, size: int) -> bool:
        """Whether the server could still start if so many more bytes were on its disk."""
        return has_space(self.folder, size + _SPACE_TO_START)

    def require_space_to_load(self, size: int) -> None:
        """Refuse to load `size` bytes if that may fill the disk, which would stop the database."""
        log_size, reserved = min(4 * size, _LOG_BYTES), min(2 * size, _RESERVED_BYTES)
        require_space(self.folder / "data", size + log_size + reserved, "OTSS_HOME")

    def import_files(self, draft: Path, files: list[str]) -> bool:
        """Build a database in a draft's folder from CSV files there, and say if that worked."""
        (draft / "conf").mkdir()
        (draft / "conf" / "neo4j.conf").write_text(IMPORT_CONFIGURATION)
        arguments = ["database", "import", "full", *IMPORT_OPTIONS, *files, "--", "neo4j"]
        is_short = sum(file.stat().st_size for file in draft.glob("*.csv")) < SHORT_IMPORT_BYTES
        options = [*java_options(), IMPORT_HEAP] + [SHORT_RUN] * is_short
        if cause := run_admin_tool(self.java(), draft, options, arguments):
            log.debug(f"The importer failed: {cause}")
        return not cause

    def replace(self, draft: Path, is_expendable: Callable[[], bool]) -> bool:
        """Restart with the draft's database, and return whether it took the old one's place."""
        with self._exclusive():
            # Whatever would prevent the restart has to show while the server still runs.
            self._prepare(*self._addresses())
            before = replacement.log_state(self.folder)
            if not self.has_room(-self._stored_bytes()) or not is_expendable():
                return False
            has_run = self._end(force=True)
            # Someone may have committed between the check and the stop.
            if untouched := replacement.log_state(self.folder) == before:
                replacement.decide_for(self.folder, draft)
            self._bring_up("Restarting the local Neo4j." if has_run else _STARTING)
            return untouched

    def java(self) -> Java:
        """With the jars fetched and checked, once for an import and the restart after it."""
        self._checked_java = self._checked_java or Java(
            install(pinned_jars(), cache_folder(), fallback=self.folder)
        )
        return self._checked_java

    @contextlib.contextmanager
    def _exclusive(self) -> Iterator[None]:
        note = "Another command is starting or stopping the local Neo4j; waiting for it."
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with exclusive(self.folder / "lock", note):
                yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            raise unavailable(
                f"The local Neo4j cannot use {error.filename or self.folder}: {error.strerror}",
                "Free some space" if full else "Point OTSS_HOME at a folder that you may write to",
            ) from error

    def _info(self) -> ServerInfo:
        ports, _ = self._addresses()
        pid = self._process.pid()
        if pid is None:
            raise self._failure()
        return ServerInfo(
            uri=f"bolt://{LOOPBACK}:{ports.bolt}",
            username=USERNAME,
            password=self._password(),
            browser_url=f"http://localhost:{ports.http}/browser/"
            f"?dbms=bolt://{USERNAME}@localhost:{ports.bolt}",
            pid=pid,
        )

    def _password(self) -> str:
        try:
            return self._password_file.read_text().strip()
        except FileNotFoundError:
            raise unavailable(
                f"The local Neo4j's password file {self._password_file} is gone",
                "Put it back, or point OTSS_HOME at a new folder",
            ) from None

    def _addresses(self) -> tuple[Ports, str]:
        """The ports and the guide's path of the latest start, or those for a first one."""
        try:
            saved = json.loads(self._addresses_file.read_text())
            return Ports(*saved["ports"]), saved["guide"]
        except (FileNotFoundError, ValueError):
            return USUAL_PORTS, f"browser/otss-{secrets.token_hex(16)}"

    def _bring_up(self, note: str = _STARTING) -> None:
        if self._process.pid() is None:
            self._launch(self._addresses()[0], note)
        if self._wait_until_running():
            return
        if "already in use" in self._process.output():  # taken since we saw it free
            self._launch(ANY_PORTS, note)
            if self._wait_until_running():
                return
        raise self._failure()

    def _launch(self, wanted: Ports, note: str) -> None:
        replacement.move_in(self.folder)
        ports, guide = free_ports(wanted), self._addresses()[1]
        settings, options, java = self._prepare(ports, guide)
        require_space(self.folder, _SPACE_TO_START, "OTSS_HOME")
        log.info(note)
        for name in ("conf", "web"):
            (self.folder / name).mkdir(exist_ok=True)
        (self.folder / "conf" / "neo4j.conf").write_text(settings)
        self._addresses_file.write_text(json.dumps({"ports": ports, "guide": guide}))
        self._unpack_browser(java.jars)
        self._place_first_guide()
        if (
            not self._password_file.exists()
            and not (self.folder / "data/databases/system").exists()
        ):
            self._create_password(java, options)
        self._process.launch(java, self._static, options)
        java.build_archive_later()

    def _prepare(self, ports: Ports, guide: str) -> tuple[str, list[str], Java]:
        """The text of neo4j.conf, Java's options and Java with its jars, all checked."""
        stored = self._stored_bytes()
        return configuration(ports, guide, stored), java_options(stored), self.java()

    def _stored_bytes(self) -> int:
        files = (self.folder / "data" / "databases" / replacement.DATABASE).rglob("*")
        return sum(file.stat().st_size for file in files if file.is_file())

    def _unpack_browser(self, jars: Path) -> None:
        """Unpack the Browser into a folder, so that it can serve the guides that we put there."""
        unpacked = self._static / jars.name
        if not unpacked.exists():
            shutil.rmtree(self._static, ignore_errors=True)
            with zipfile.ZipFile(jars / "browser.jar") as jar:
                jar.extractall(self._static, [n for n in jar.namelist() if not n.endswith(".map")])
            unpacked.touch()

    def _place_first_guide(self) -> None:
        """Until `otss browser` replaces it, the Browser shows a hint instead of an error."""
        if not self.guide_folder().exists():
            self.guide_folder().mkdir()
            (self.guide_folder() / "index.html").write_text(_FIRST_GUIDE)
            (self.guide_folder() / "style.grass").write_text('node.Agent { caption: "{id}"; }')

    def _create_password(self, java: Java, options: list[str]) -> None:
        draft = self._password_file.with_suffix(".new")
        with open(draft, "w", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(secrets.token_hex(16))
        # With @, the password is read from the file and stays out of the process list.
        arguments = ["dbms", "set-initial-password", f"@{draft}"]
        if cause := run_admin_tool(java, self.folder, [*options, SHORT_RUN], arguments):
            raise unavailable(
                f"The local Neo4j cannot be set up: {cause}", "Correct that and try again"
            )
        draft.replace(self._password_file)

    def _wait_until_running(self) -> bool:
        """Wait for as long as the process lives: a recovery must not be cut short."""
        slow_at = time.monotonic() + _SLOW_START_SECONDS
        with progress("Starting Neo4j"):
            while (phase := self._process.phase()) in ("starting", "stopping"):
                time.sleep(_POLL_SECONDS)
                if time.monotonic() > slow_at:
                    slow_at = float("inf")
                    log.info(
                        "Neo4j is still starting. After a crash it first replays its log, which "
                        f"can take minutes and loses nothing. See {self.folder / 'logs'}."
                    )
        return phase == "running"

    def _failure(self) -> Exception:
        return unavailable(
            f"The local Neo4j did not start: {root_cause(self._process.output())}",
            f"See {self._process.console}",
        )

    def _end(self, *, force: bool) -> bool:
        pid = self._process.pid()
        if pid is None:
            return False
        with contextlib.suppress(psutil.NoSuchProcess), progress("Stopping Neo4j"):
            process = psutil.Process(pid)
            process.kill() if force else process.terminate()
            # Its ports and files are free only once its last thread has gone.
            while process.is_running() and (
                process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
            ):
                time.sleep(_POLL_SECONDS)
        return True
