"""Checks that fetching and starting Neo4j share: a lock against other commands, and disk space."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from otss_graphdb.errors import ServerUnavailableError
from otss_graphdb.runtime.feedback import log


def unavailable(cause: str, cure: str) -> ServerUnavailableError:
    return ServerUnavailableError(
        f"{cause}. {cure}; or set NEO4J_URI to a Neo4j of your own; "
        "or give a file as the source, which needs no database."
    )


@contextmanager
def exclusive(path: Path, waiting_note: str) -> Iterator[None]:
    """Hold a lock that the system releases when its owner dies."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        log.info(waiting_note)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def has_space(folder: Path, size: int) -> bool:
    return shutil.disk_usage(folder).free >= size


def require_space(folder: Path, size: int, variable: str) -> None:
    free = shutil.disk_usage(folder).free
    if free < size:
        raise unavailable(
            f"The disk of {folder} is full: {free / 1e6:.0f} MB free, {size / 1e6:.0f} MB needed",
            f"Free some space, or point {variable} at another disk",
        )
