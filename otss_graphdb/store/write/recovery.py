"""Starting and ending a write, and finishing those that were cut short."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from otss_graphdb.errors import DatabaseError, OtssError
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.following import note_database_use
from otss_graphdb.store.connection.database import Database, connect
from otss_graphdb.store.connection.failures import BusyError
from otss_graphdb.store.connection.settings import Settings
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import find_entry
from otss_graphdb.store.layout.schema import FORMAT_VERSION, ensure_indexes, refuse_newer
from otss_graphdb.store.write.purge import purge
from otss_graphdb.store.write.results import write_back
from otss_graphdb.store.write.writer import Writer, locked, locked_names


def open_database(settings: Settings | None = None) -> Database:
    """Connect, and clean up after any command that died while writing."""
    database = connect(settings)
    note_database_use()
    names = {name for name, version in _unfinished(database).items() if version <= FORMAT_VERSION}
    for name in sorted(names and names - locked_names(database)):
        try:
            with suppress(BusyError), locked(database, name, wait=False):
                if name in _unfinished(database):
                    log.info(f"Cleaning up after a write to {name!r} that was cut short.")
                    _finish(_begin(database, name))
        except DatabaseError as error:  # The leftovers are hidden, so the command can go on.
            log.warning(f"Could not clean up {name!r}: {error}")
    return database


@contextmanager
def writing(database: Database, name: str) -> Iterator[Writer]:
    """Lock a network and yield its writer. Then purge hidden data and write results to agents."""
    ensure_indexes(database)
    with locked(database, name):
        writer = _begin(database, name)
        purge(writer)
        try:
            yield writer
        except OtssError:
            with suppress(DatabaseError):
                _finish(writer)
            raise
        _finish(writer)


def _unfinished(database: Database) -> dict[str, int]:
    found = database.read(statement("writer.unfinished"))
    return {row["name"]: row["format_version"] for row in found}


def _begin(database: Database, name: str) -> Writer:
    find_entry(database, name)  # refuses a newer format
    refuse_newer(name, _unfinished(database).get(name, FORMAT_VERSION))
    return Writer(database, name)


def _finish(writer: Writer) -> None:
    write_back(writer)
    purge(writer)
    writer.end()
