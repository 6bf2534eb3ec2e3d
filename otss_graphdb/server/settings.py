"""How the local Neo4j is configured: loopback only, no telemetry, free ports."""

import os
import re
import socket
from contextlib import ExitStack
from typing import NamedTuple

from otss_graphdb.errors import InputError
from otss_graphdb.runtime.machine import available_cores, available_memory

LOOPBACK = "127.0.0.1"
SHORT_RUN = "-XX:TieredStopAtLevel=1"  # Java's optimising compiler does not pay off in seconds.
SHORT_IMPORT_BYTES = 100_000_000  # An import of fewer bytes counts as a short run.
IMPORT_HEAP = "-Xmn64m"  # Its objects die young, and fresh memory is slower than reused memory.
IMPORT_CONFIGURATION = "db.tx_log.preallocate=false\n"
IMPORT_OPTIONS = (
    "--id-type=actual",  # A node's number is given in the file.
    "--legacy-style-quoting=false",  # A backslash is a character like any other.
    "--bad-tolerance=0",
    # One thread of the importer flushes without a pause. More workers leave it less of the cores.
    f"--threads={max(available_cores(), 4)}",
    "--read-buffer-size=1m",  # also the longest row
)
_MIB = 2**20


class Ports(NamedTuple):
    bolt: int
    http: int


USUAL_PORTS = Ports(bolt=7687, http=7474)
ANY_PORTS = Ports(bolt=0, http=0)


def free_ports(wanted: Ports) -> Ports:
    """The wanted ports, with one chosen by the system for each that is taken."""
    with ExitStack() as held:
        listeners = [held.enter_context(_listener(port)) for port in wanted]
        return Ports(*(listener.getsockname()[1] for listener in listeners))


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        return socket.create_server((LOOPBACK, 0))


def page_cache_bytes(stored: int, memory: int) -> int:
    """Leave room for the data to double, or for a first large load. Neo4j allocates it lazily."""
    return min(max(2 * stored, memory // 8, 512 * _MIB), memory // 3)


def java_options(stored: int = 0) -> list[str]:
    """The heap may grow to a quarter of the memory. With much stored data, it starts larger."""
    if heap := _memory_setting("OTSS_HEAP"):
        sizes = [f"-Xmx{heap}"]
    else:
        most = available_memory() // 4
        sizes = [
            f"-Xmx{most // _MIB}m",
            f"-Xms{min(max(4 * stored, most // 8), most // 2) // _MIB}m",
        ]
    return [
        *sizes,
        "-XX:+UseParallelGC",
        # Ten times the defaults, so that code which runs only at start-up is not optimised.
        "-XX:Tier4InvocationThreshold=50000",
        "-XX:Tier4MinInvocationThreshold=6000",
        "-XX:Tier4CompileThreshold=150000",
        # With less inlining, Java optimises in half the time: a first large write is 25% faster.
        "-XX:MaxInlineLevel=5",
        "-XX:FreqInlineSize=120",
        "-XX:InlineSmallCode=1000",
        # The jars have pinned checksums, and verifying their bytecode takes a fifth of a start.
        "-XX:+UnlockDiagnosticVMOptions",
        "-XX:-BytecodeVerificationRemote",
        "--add-opens=java.base/java.nio=ALL-UNNAMED",
        "--add-opens=java.base/java.io=ALL-UNNAMED",
        "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
        "--enable-native-access=ALL-UNNAMED",
        "-Dio.netty.tryReflectionSetAccessible=true",
    ]


def configuration(ports: Ports, guide_path: str, stored: int = 0) -> str:
    """The text of neo4j.conf. The Browser loads the style and the guide under `guide_path`."""
    guide = f"http://localhost:{ports.http}/{guide_path}"
    # Even with telemetry off the Browser calls outside hosts, unless this policy forbids it.
    content_policy = (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
        "base-uri 'none'; object-src 'none'; frame-ancestors 'none'; "
        f"connect-src 'self' ws://localhost:{ports.bolt}"
    )
    page_cache = f"{page_cache_bytes(stored, available_memory()) // _MIB}m"
    settings = {
        "server.default_listen_address": LOOPBACK,
        "server.bolt.listen_address": f"{LOOPBACK}:{ports.bolt}",
        "server.bolt.advertised_address": f"localhost:{ports.bolt}",
        "server.http.listen_address": f"{LOOPBACK}:{ports.http}",
        "server.http.advertised_address": f"localhost:{ports.http}",
        "server.memory.pagecache.size": _memory_setting("OTSS_PAGE_CACHE") or page_cache,
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "dbms.security.http_static_content_security_policy_header": content_policy,
        # The password is too long to guess, and a mistyped one should not lock commands out.
        "dbms.security.auth_max_failed_attempts": "0",
        "browser.post_connect_cmd": f"style {guide}/style.grass; guide {guide}/index.html",
        "browser.remote_content_hostname_whitelist": "localhost",
        # Frequent checkpoints keep the recovery after a crash short, and the logs small.
        "db.checkpoint.interval.time": "1m",
        "db.tx_log.rotation.retention_policy": "keep_none",
        "db.tx_log.preallocate": "false",
    }
    lines = [f"{key}={value}\n" for key, value in settings.items()]
    return "".join(["# Written anew at every start.\n", *lines])


def _memory_setting(variable: str) -> str | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    size = re.fullmatch(r"([1-9][0-9]*) ?([mg])i?b?", text.lower())
    if not size:
        raise InputError(f"{variable} is {text!r}, which is not a size. Write it like 512m or 4g.")
    return size[1] + size[2]
