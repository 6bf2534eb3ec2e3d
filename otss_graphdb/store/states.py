"""The states of a network on which runs were made. Each is kept once, while it has a run."""

import json
from contextlib import suppress
from functools import cached_property

import pyarrow as pa

from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.model.network import Network
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.batches import slices
from otss_graphdb.store.connection.database import Reader
from otss_graphdb.store.connection.failures import ChangedError
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import find_entry
from otss_graphdb.store.layout.packing import network_in, streams_of, whole_digest
from otss_graphdb.store.layout.schema import FORMAT_VERSION
from otss_graphdb.store.read.snapshot import read_snapshot, with_groups
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.store.write.writer import Writer


class State:
    """A network as a run saw it: any subgraph, with any camps among the attributes."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def digest(self) -> str:
        return whole_digest(self.network)

    @cached_property
    def content(self) -> bytes:
        return b"".join(streams_of(self.network, "zstd"))

    def is_kept(self, reader: Reader, name: str) -> bool:
        return reader.read(statement("states.parts"), name=name, digest=self.digest)[0]["parts"] > 0

    def keep(self, writer: Writer) -> None:
        """Store it, unless it is there. Until a result names it, the next purge deletes it."""
        if self.is_kept(writer, writer.name):
            return
        for part, span in enumerate(slices(len(self.content), tuning.STATE_BYTES)):
            piece = self.content[span]
            writer.write(statement("states.keep"), digest=self.digest, part=part, content=piece)


def read_state(name: str, digest: str) -> Network:
    database, where = open_database(), {"name": name, "digest": digest}
    parts = range(database.read(statement("states.parts"), **where)[0]["parts"])
    found = [database.read(statement("states.part"), part=part, **where) for part in parts]
    with suppress(IndexError, OSError, pa.ArrowException):
        return network_in(pa.BufferReader(b"".join(rows[0]["content"] for rows in found)))
    raise ChangedError(
        f"The network on which that run of {name!r} was made is no longer kept whole: the run "
        "was removed meanwhile, or its OtssState nodes were edited. Solve again."
    )


def migrate(writer: Writer) -> None:
    """From format version 1, whose runs have no states. They get the network as it is now.

    Whether a run was really made on that state is checked each time that it is replayed.
    """
    entry = find_entry(writer, writer.name)
    if entry is None or entry.format_version == FORMAT_VERSION:
        return
    writer.declare(["state", "digest", "part", "content"])
    runs_by_selection: dict[str, list[str]] = {}
    for row in writer.read(statement("states.lacking")):
        runs_by_selection.setdefault(row["selection"] or "{}", []).append(row["run"])
    for selection, runs in runs_by_selection.items():
        try:
            found = read_snapshot(
                writer.database, entry, json.loads(selection), writer.commit_before
            )
        except (InputError, NotFoundError):  # Its subgraph is gone already.
            continue
        state = State(with_groups(writer.database, found))
        state.keep(writer)
        writer.write(statement("states.name"), runs=runs, digest=state.digest)
    writer.write(statement("states.migrated"), version=FORMAT_VERSION)
