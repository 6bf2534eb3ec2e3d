"""The Java process of a local Neo4j: launching it, finding it, and telling what state it is in."""

import os
import re
import subprocess
import threading
import zipfile
from pathlib import Path
from typing import Literal

import psutil

from otss_graphdb.server.java import Java

Phase = Literal["stopped", "starting", "running", "stopping"]


class ServerProcess:
    """The one server whose files are in `folder`, whichever command launched it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pid_file = folder / "pid"
        self._signature = f"--home-dir={folder}"
        self.console = folder / "console.log"

    def pid(self) -> int | None:
        """The pid file is only a hint: pids are reused, and a command may die before writing it."""
        try:
            hinted = int(self._pid_file.read_text())
            if self._is_ours(hinted):
                return hinted
        except (OSError, ValueError):
            pass
        return next(filter(self._is_ours, psutil.pids()), None)

    def _is_ours(self, pid: int) -> bool:
        try:
            return self._signature in psutil.Process(pid).cmdline()
        except (psutil.Error, ValueError):
            return False

    def phase(self) -> Phase:
        if self.pid() is None:
            return "stopped"
        output = self.output()
        if " Stopping..." in output:
            return "stopping"
        return "running" if " Started." in output else "starting"

    def output(self) -> str:
        try:
            return self.console.read_text(errors="replace")
        except FileNotFoundError:
            return ""

    def launch(self, java: Java, browser: Path, options: list[str]) -> None:
        """Start the server as a detached process, so that it outlives this command."""
        command = java.command(options, _main_class(java.jars), browser)
        command += [self._signature, f"--config-dir={self._folder / 'conf'}", "--console-mode"]
        with self.console.open("wb") as console:
            child = subprocess.Popen(
                command,
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
            )
        threading.Thread(target=child.wait, daemon=True).start()  # leaves no zombie
        self._pid_file.write_text(str(child.pid))

    def has_other_clients(self) -> bool:
        """Whether another program is connected. Also True if the system does not tell."""
        try:
            peers = psutil.Process(self.pid()).net_connections("tcp")
            own = {
                each.laddr.port for each in psutil.Process().net_connections("tcp") if each.laddr
            }
        except psutil.Error:
            return True
        return any(
            peer.status == psutil.CONN_ESTABLISHED and peer.raddr and peer.raddr.port not in own
            for peer in peers
        )


def run_admin_tool(java: Java, home: Path, options: list[str], arguments: list[str]) -> str | None:
    """Run neo4j-admin, and return the cause if it fails."""
    tool = subprocess.run(
        java.command(options, "org.neo4j.cli.AdminTool") + arguments,
        cwd=home,
        env=os.environ | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    return root_cause(tool.stdout + tool.stderr) if tool.returncode else None


def _main_class(jars: Path) -> str:
    """Neo4j renamed it after 5.26, and scripts/test_on_neo4j.sh runs later versions too."""
    (server,) = jars.glob("lib/org.neo4j-neo4j-[0-9]*.jar")
    is_old = zipfile.Path(server, "org/neo4j/server/CommunityEntryPoint.class").exists()
    return "org.neo4j.server." + ("CommunityEntryPoint" if is_old else "Neo4jCommunity")


def root_cause(output: str) -> str:
    """The line of Java's output that best says why it gave up."""
    for pattern in (r"^Caused by: (.+)", r" ERROR +(.+)", r"^(?!Picked up )(\S.*)"):
        if found := re.findall(pattern, output, re.MULTILINE):
            return found[-1].strip().rstrip(".")
    return "it ended without a message"
