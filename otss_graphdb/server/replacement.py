"""Replacing the local server's database with a draft that was built beside it.

Renaming the draft to `replacement` commits to it: every start first moves that folder in.
"""

import hashlib
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

DATABASE = "neo4j"
_PARTS = ("databases", "transactions")


@contextmanager
def draft_folder(server: Path) -> Iterator[Path | None]:
    """An empty home for the importer; None while another command has one."""
    server.mkdir(mode=0o700, parents=True, exist_ok=True)
    drafts, lock = server / "drafts", FileLock(server / "drafts.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        yield None
        return
    try:
        # A new name each time, because the importer of a killed command may still be running.
        (draft := drafts / secrets.token_hex(8)).mkdir(parents=True)
        yield draft
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
        lock.release()


def discard_drafts(server: Path) -> None:
    """Delete what a killed command left."""
    if (server / "drafts").exists():
        with suppress(OSError), draft_folder(server):
            pass


def is_replaceable(server: Path) -> bool:
    """Whether the database has a transaction log, and its folders can be exchanged by renaming."""
    folders = [server / "data" / part / DATABASE for part in _PARTS]
    return log_state(server) is not None and all(
        not folder.is_symlink() and _can_rename(server, folder) for folder in folders
    )


def _can_rename(source: Path, target: Path) -> bool:
    """Try it with an empty file: a bind mount refuses a rename even within one disk."""
    probe = source / f"probe-{secrets.token_hex(8)}"
    try:
        probe.touch()
        probe = probe.rename(target / probe.name)
    except OSError:
        return False
    finally:
        probe.unlink(missing_ok=True)
    return True


def decide_for(server: Path, draft: Path) -> None:
    """Commit to the draft. An empty draft gives an empty database."""
    for part in _PARTS:
        (draft / "data" / part / DATABASE).mkdir(parents=True, exist_ok=True)
    (draft / "data" / f"replaces-{log_state(server)}").touch()
    (draft / "data").rename(server / "replacement")


def move_in(server: Path) -> None:
    """Finish a replacement while the server is stopped. It can be cut short and repeated.

    It is given up if the old database cannot be moved, or has changed since the decision: after
    a crash, a backup may have been restored, or an older release may have run the server.
    """
    replacement, state = server / "replacement", log_state(server)
    if state is None or ((replacement / f"replaces-{state}").exists() and is_replaceable(server)):
        parts = [part for part in _PARTS if (replacement / part / DATABASE).exists()]
        # Move the log out first and in last: Neo4j refuses to open a store that has none.
        for part in reversed(parts):
            with suppress(FileNotFoundError):
                (server / "data" / part / DATABASE).rename(replacement / secrets.token_hex(8))
        for part in parts:
            (server / "data" / part).mkdir(parents=True, exist_ok=True)
            (replacement / part / DATABASE).rename(server / "data" / part / DATABASE)
    shutil.rmtree(replacement, ignore_errors=True)


def log_state(server: Path) -> str | None:
    """A hash that changes with every commit, or None if there is no transaction log."""
    logs = (server / "data" / "transactions" / DATABASE).glob("neostore.transaction.db.*")
    found = [(log.name, log.stat().st_size, log.stat().st_mtime_ns) for log in sorted(logs)]
    return hashlib.sha256(repr(found).encode()).hexdigest()[:32] if found else None
