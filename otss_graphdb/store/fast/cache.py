"""Copies of large stored networks on disk, so that a command need not read them from Neo4j.

Each copy has a stamp, which names the commit at which it matched the database. Any later commit
makes the copy stale, unless one of our writers made that commit and moves the stamp forward.
Every file ends with a checksum. A file that is damaged or cannot be read counts as missing.
"""

import hashlib
import io
import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from otss_graphdb.model.network import Network
from otss_graphdb.runtime.files import draft_of
from otss_graphdb.runtime.folders import home_folder
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import Commit
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.nodes import Nodes
from otss_graphdb.store.layout.packing import network_in, stream_of, streams_of

_LAYOUT = "4"  # of the files; part of their names
REPLAY = ".replay"
_CHECKSUM_BYTES = 4


class Copy(NamedTuple):
    network: Network
    nodes: Nodes
    places: Nodes


class Stamp(NamedTuple):
    commit: Commit
    checksum: int  # of the copy that this stamp belongs to
    untouched: bool  # whether the agents' run properties are still as we last wrote them


def folder() -> Path:
    return home_folder() / "extracts"


def is_worthwhile(entry: Entry) -> bool:
    return entry.key is not None and entry.agents + entry.ties > tuning.SMALL_NETWORK


def find(key: str, commit: Commit | None) -> Copy | None:
    """The copy of the network with this key, if it matches the database at that commit."""
    path = _path(key)
    if (stamp := _stamp_at(path, commit)) and (content := _read(path, stamp.checksum)):
        with suppress(OSError):
            os.utime(path)
        return _decoded(content)
    return None


def save(key: str, copy: Copy, commit: Commit | None, *, untouched: bool) -> None:
    """Save a copy that matches the database at that commit."""
    if commit is None:
        return
    parts = _encoded(copy)
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        forget(key)
        if _make_room(sum(map(len, parts))):
            _write_stamp(_path(key), Stamp(commit, _write(_path(key), parts), untouched))


def find_replay(key: str, commit: Commit | None, run: str) -> dict[str, np.ndarray] | None:
    """The arrays that were saved for a run, if the network's copy is valid at that commit."""
    path = _path(key)
    if (stamp := _stamp_at(path, commit)) and (content := _read(path.with_suffix(REPLAY))):
        with np.load(pa.BufferReader(content)) as archive:
            if archive["of"] == f"{stamp.checksum} {run}":
                return dict(archive)
    return None


def cache_replay(key: str, commit: Commit | None, run: str, arrays: dict[str, Any]) -> None:
    """Save the arrays of a run on the network at that commit. They replace any earlier run's."""
    path = _path(key)
    if stamp := _stamp_at(path, commit):
        forget(key, REPLAY)
        with suppress(OSError):
            if _make_room(sum(each.nbytes for each in arrays.values()), path):
                archive = io.BytesIO()
                np.savez(archive, of=f"{stamp.checksum} {run}", **arrays)
                _write(path.with_suffix(REPLAY), [archive.getvalue()])


def forget(key: str, suffix: str = ".*") -> None:
    for path in folder().glob(f"*{_path(key).stem}{suffix}"):  # also the drafts of a killed process
        with suppress(OSError):
            path.unlink()


def move_stamps(before: Commit, after: Commit) -> None:
    """Note that the commits between these two changed no agent, attribute or tie."""
    for path in folder().glob("*.arrow"):
        stamp = _stamp(path)
        if stamp and stamp.commit.epoch == after.epoch and before <= stamp.commit < after:
            _write_stamp(path, stamp._replace(commit=after))


def is_untouched(key: str, commit: Commit | None) -> bool:
    stamp = _stamp_at(_path(key), commit)
    return stamp is not None and stamp.untouched


def note_untouched(key: str, commit: Commit | None) -> None:
    if stamp := _stamp_at(_path(key), commit):
        _write_stamp(_path(key), stamp._replace(untouched=True))


def _path(key: str) -> Path:
    return folder() / f"{hashlib.sha256(f'{_LAYOUT} {key}'.encode()).hexdigest()[:24]}.arrow"


def _stamp(path: Path) -> Stamp | None:
    if content := _read(path.with_suffix(".stamp")):
        commit, checksum, untouched = json.loads(content.to_pybytes())
        return Stamp(Commit(*commit), checksum, untouched)
    return None


def _stamp_at(path: Path, commit: Commit | None) -> Stamp | None:
    stamp = _stamp(path)
    return stamp if stamp and stamp.commit == commit else None


def _write_stamp(path: Path, stamp: Stamp) -> None:
    with suppress(OSError):
        _write(path.with_suffix(".stamp"), [json.dumps(stamp).encode()])


def _write(path: Path, parts: Iterable[bytes]) -> int:
    """Replace a file atomically with these parts and their checksum, and return the checksum."""
    checksum = 0
    with draft_of(path, mode=0o600) as draft, draft.open("wb") as file:
        for part in parts:
            file.write(part)
            checksum = zlib.crc32(part, checksum)
        file.write(checksum.to_bytes(_CHECKSUM_BYTES))
    return checksum


def _read(path: Path, expected: int | None = None) -> pa.Buffer | None:
    """What `_write` wrote, or None if the file is damaged or its checksum is not `expected`."""
    with suppress(OSError), pa.OSFile(str(path)) as file:
        content = file.read_buffer(max(file.size() - _CHECKSUM_BYTES, 0))
        checksum = int.from_bytes(file.read())
        if content and zlib.crc32(content) == checksum and expected in (None, checksum):
            return content
    return None


def _make_room(size: int, beside: Path | None = None) -> bool:
    """Delete the least recently used files until `size` bytes fit. False if they never can."""
    room = tuning.CACHE_BYTES - size - (beside.stat().st_size if beside else 0)
    if room < 0:
        return False
    others = (path for path in folder().iterdir() if path.suffix != ".stamp" and path != beside)
    files = [(path.stat(), path) for path in others]
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
        room -= status.st_size
        if room < 0:
            path.unlink(missing_ok=True)
            if path.suffix == ".arrow":
                path.with_suffix(".stamp").unlink(missing_ok=True)
    return True


def _encoded(copy: Copy) -> list[bytes]:
    nodes = stream_of(pa.table({"node": copy.nodes, "place": copy.places}))
    return [nodes, *streams_of(copy.network)]


def _decoded(content: pa.Buffer) -> Copy:
    reader = pa.BufferReader(content)
    nodes, places = (column.to_numpy() for column in pa.ipc.open_stream(reader).read_all().columns)
    return Copy(network_in(reader), nodes, places)
