"""A connection to Neo4j, and transactions on it."""

import asyncio
import atexit
import functools
import logging
import math
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from otss_graphdb.errors import DatabaseError
from otss_graphdb.runtime.feedback import log
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.failures import (
    address,
    explained,
    is_transient,
    unusable_address,
)
from otss_graphdb.store.connection.settings import Settings, current_settings
from otss_graphdb.store.connection.statements import statement

T = TypeVar("T")
Rows = list[dict[str, Any]]

_OLDEST_SERVER, _NEWEST_TRIED = (5, 26), (2026, 8)
_ELECTION_PAUSES = (3.0,) * 20
_UNITS = {"KiB": 2**10, "MiB": 2**20, "GiB": 2**30, "TiB": 2**40}

# Without a handler, Python would print the driver's own log beside our error message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Reader(Protocol):
    """Anything that can run a reading statement: a `Database` or a `Writer`."""

    @property
    def connections(self) -> int:
        """How many batches may run at once."""

    def read(self, text: str, /, **parameters: Any) -> Rows: ...


class Database:
    connections = tuning.CONNECTIONS

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.is_tried = False  # whether our shortcuts, which rest on internals, suit its version
        login = None if settings.password is None else (settings.username, settings.password)
        try:
            with explained(settings):
                self._driver = neo4j.GraphDatabase.driver(
                    settings.uri,
                    auth=login,
                    connection_timeout=10,
                    liveness_check_timeout=30,
                    notifications_min_severity="OFF",
                    telemetry_disabled=True,
                )
        except ValueError as error:
            raise unusable_address(settings) from error
        atexit.register(self._driver.close)

    @contextmanager
    def session(self, *, write: bool) -> Iterator[neo4j.Session]:
        """A session whose open transaction, if any, is rolled back at the end.

        Sessions share bookmarks, so that each sees what the others wrote, even on a cluster.
        """
        session = self._driver.session(
            database=self.settings.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self._driver.execute_query_bookmark_manager,
        )
        handled = sys.exception()
        try:
            yield session
        except BaseException as error:
            # After Ctrl-C during a commit, the driver raises an error of its own. Look behind it.
            cause = error if error.__context__ is handled else error.__context__
            if not any(isinstance(each, KeyboardInterrupt) for each in (error, cause)):
                raise
            # No rollback can be sent on a half-read connection. This makes the driver close it.
            session.__exit__(asyncio.CancelledError, None, None)
            raise KeyboardInterrupt from None
        finally:
            with suppress(DriverError, Neo4jError):
                session.close()

    def read(self, text: str, /, **parameters: Any) -> Rows:
        return self.transact(lambda tx: rows(tx, text, parameters), write=False)

    def write(self, text: str, /, **parameters: Any) -> Rows:
        """Run a statement that does no harm if it runs twice. Any other needs a `Writer`."""
        return self.transact(lambda tx: rows(tx, text, parameters), write=True)

    def transact(self, work: Callable[[neo4j.Transaction], T], *, write: bool) -> T:
        """Do `work` in a transaction, and again after a deadlock or a broken connection."""

        def attempt(session: neo4j.Session) -> T:
            transaction = session.begin_transaction()
            outcome = work(transaction)
            transaction.commit()
            return outcome

        return self.in_session(attempt, write=write)

    def in_session(self, work: Callable[[neo4j.Session], T], *, write: bool) -> T:
        """Return what `work` returns, and call it again after a failure that may soon pass."""

        def attempt() -> T:
            with self.session(write=write) as session:
                return work(session)

        # A routed address may be a cluster, which takes a while to elect another leader.
        is_routed = self.settings.uri.startswith("neo4j")
        pauses = (*tuning.RETRY_PAUSES, *(_ELECTION_PAUSES if is_routed else ()))
        with explained(self.settings):
            for tries, pause in enumerate(pauses):
                try:
                    return attempt()
                except Exception as error:
                    if not is_transient(error):
                        raise
                if tries == len(tuning.RETRY_PAUSES):
                    log.info("Neo4j is not accepting work right now. Retrying for a minute.")
                time.sleep(pause)
            return attempt()

    def fitted(self, size: int) -> int:
        """Scale a batch size to the heap. A small heap may thrash instead of refusing a batch."""
        return math.ceil(size * self._batch_scale)

    @functools.cached_property
    def _batch_scale(self) -> float:
        with suppress(DatabaseError):  # not every user may see the settings
            for setting in self.read(statement("writer.memory")):
                if limit := re.fullmatch(r"([\d.]+)([KMGT]iB)", setting["value"] or ""):
                    memory = float(limit[1]) * _UNITS[limit[2]]
                    return min(max(memory / tuning.AMPLE_MEMORY, tuning.LEAST_SCALE), 1)
        return tuning.LEAST_SCALE

    def check(self) -> None:
        """Fail at once if the server is down, refuses the login or is too old."""
        try:
            with explained(self.settings):
                product = self._driver.get_server_info().agent
        except ValueError as error:  # how the driver reports a host that has no address
            raise unusable_address(self.settings) from error
        version = tuple(int(number) for number in re.findall(r"\d+", product.partition("/")[2])[:2])
        self.is_tried = _OLDEST_SERVER <= version <= _NEWEST_TRIED
        if version and version < _OLDEST_SERVER:
            raise DatabaseError(
                f"The server at {address(self.settings)} is {product}. "
                "Use Neo4j 5.26 or later, or unset NEO4J_URI for a local one."
            )

    def renew_bookmarks(self) -> None:
        """Replace the bookmarks of earlier commands with the database's present one.

        A session waits until the database has reached its bookmarks. After a backup is restored,
        it would never reach the old ones.
        """
        manager = self._driver.execute_query_bookmark_manager
        if old := manager.get_bookmarks():
            new: frozenset[str] = frozenset()
            session = self._driver.session(database=self.settings.database)
            with suppress(DriverError, Neo4jError), session:
                session.run(statement("writer.nothing")).consume()
                new = session.last_bookmarks().raw_values
            manager.update_bookmarks(old, new)


def rows(transaction: neo4j.Transaction, text: str, parameters: dict[str, Any]) -> Rows:
    # Record.data() would walk through every list in Python.
    result = transaction.run(text, parameters)
    return [dict(zip(record.keys(), record, strict=True)) for record in result]


_database_at = functools.cache(Database)


def connect(settings: Settings | None = None) -> Database:
    """Connect to the database and check it. Calls with equal settings share one driver."""
    database = _database_at(settings or current_settings())
    database.check()
    database.renew_bookmarks()
    return database
