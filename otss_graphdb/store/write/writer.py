"""The right to write to one network, and transactions that take effect exactly once.

The lock is an open transaction, so it is released as soon as its holder dies. `OtssJob` nodes are
committed, so they outlive a crash and tell the next command to clean up. They hold a fencing
token that every transaction checks, which stops a writer that lost the lock without noticing.
"""

import itertools
import queue
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import Neo4jError

from otss_graphdb.runtime.feedback import log
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.commits import Commit, declare_properties, last_commit
from otss_graphdb.store.connection.database import Database, Rows, rows
from otss_graphdb.store.connection.failures import BusyError, HeapError, explained
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.fast import cache
from otss_graphdb.store.layout.schema import FORMAT_VERSION

T = TypeVar("T")


def locked_names(database: Database) -> set[str]:
    """The networks that live commands are writing to, as far as this user may see.

    A server lists its own transactions only, so this asks the one that takes the writes.
    """
    return {row["name"] for row in database.write(statement("writer.locked"))}


@contextmanager
def locked(database: Database, name: str, *, wait: bool = True) -> Iterator[None]:
    """Hold a network's lock. Raises `BusyError` after a wait, or at once without `wait`."""
    deadline = time.monotonic() + tuning.LOCK_TIMEOUT_SECONDS
    for polls in itertools.count():
        if name not in locked_names(database):
            with database.session(write=True) as session:
                if _try_lock(database, session, name):
                    yield
                    return
        if not wait or time.monotonic() > deadline:
            raise BusyError(f"Another command is writing to {name!r}. Wait for it, then try again.")
        if not polls:
            log.info(f"Another command is writing to {name!r}; waiting for it.")
        time.sleep(tuning.LOCK_POLL_SECONDS)


def _try_lock(database: Database, session: neo4j.Session, name: str) -> bool:
    """Neo4j has no time limit for one lock, so a watchdog ends our transaction if it is blocked."""
    attempt, answered = secrets.token_hex(8), threading.Event()

    def end_if_blocked() -> bool:
        while not answered.wait(tuning.LOCK_BLOCKED_SECONDS):
            if database.write(statement("writer.give_up"), attempt=attempt):
                return True
        return False

    with ThreadPoolExecutor(1) as pool, explained(database.settings):
        gave_up = pool.submit(end_if_blocked)
        try:
            metadata = {"otss_lock": name, "otss_attempt": attempt}
            holder = session.begin_transaction(metadata=metadata, timeout=0)
            rows(holder, statement("writer.lock"), {"name": name})
        except Neo4jError:
            answered.set()
            if not gave_up.result():
                raise
        finally:
            answered.set()
        return not gave_up.result()


class Writer:
    """The writes of one command to one network, whose lock it holds."""

    def __init__(self, database: Database, name: str) -> None:
        self.database = database
        self.name = name
        self.commit_before: Commit | None = last_commit(database)
        self.commit_after: Commit | None = None  # set at the end, if all commits were its own
        self._commits = [1]  # a list, because threads add to it; 1 is for `writer.begin` below
        self._identity = {"name": name, "token": secrets.token_hex(8)}
        self._steps = itertools.count()
        self._joined: neo4j.Transaction | None = None
        self._idle: queue.SimpleQueue[int] = queue.SimpleQueue()
        for connection in range(database.connections):
            self._idle.put(connection)
        begin = {"connections": self.connections, "format_version": FORMAT_VERSION}
        database.write(statement("writer.begin"), **self._identity, **begin)

    @property
    def connections(self) -> int:
        return 1 if self._joined else self.database.connections

    def found_untouched_since(self, commit: Commit | None) -> bool:
        """Whether nothing at all was committed between that commit and this writer's start."""
        # If our own first commit did not raise the number, this server's numbers cannot be trusted.
        return commit is not None and commit == self.commit_before != last_commit(self.database)

    def declare(self, properties: Iterable[str]) -> None:
        """Register property names before use. Each new one takes a commit, which we count."""
        self._commits.append(declare_properties(self.database, properties))

    def outdate_copies(self) -> None:
        """This write changes agents or ties, so no copy on disk may be marked as still valid."""
        self.commit_before = None

    def end(self) -> None:
        ended = self.database.write(statement("writer.end"), **self._identity)[0]["ended"]
        if ended and self.commit_before is not None:
            expected = self.commit_before.plus(sum(self._commits) + 1)
            if last_commit(self.database) == expected:
                self.commit_after = expected
                cache.move_stamps(self.commit_before, expected)

    def read(self, text: str, /, **parameters: Any) -> Rows:
        """Run a reading statement, which gets the network's `$name`."""
        parameters["name"] = self.name
        if self._joined:
            return rows(self._joined, text, parameters)
        return self.database.read(text, **parameters)

    def write(self, text: str, /, **parameters: Any) -> Rows:
        """Run a writing statement exactly once. It gets the network's `$name`."""
        connection = self._idle.get()
        try:
            return self._write(text, parameters, connection)
        finally:
            self._idle.put(connection)

    def write_in_turn(self, text: str, /, **parameters: Any) -> Rows:
        """Like `write`, for batches that share nodes: they run side by side, but commit in turn.

        Relationships take their exclusive locks at the commit, so this avoids deadlocks.
        """
        return self._write(text, parameters, connection=0)

    def atomically(self, work: Callable[[], T]) -> T:
        """Do `work`, with all its reads and writes in one transaction."""

        def joined(transaction: neo4j.Transaction) -> T:
            self._joined = transaction
            try:
                return work()
            finally:
                self._joined = None

        return work() if self._joined else self._once(joined, connection=0)

    def carry_out(self, work: Callable[[], T], *, small: bool) -> T:
        """Small work takes one transaction, so that even plain Cypher never finds it half done."""
        if small:
            with suppress(HeapError):
                return self.atomically(work)
        return work()

    def _write(self, text: str, parameters: dict[str, Any], connection: int) -> Rows:
        work = partial(rows, text=text, parameters=parameters | {"name": self.name})
        return work(self._joined) if self._joined else self._once(work, connection)

    def _once(self, work: Callable[[neo4j.Transaction], T], connection: int) -> T:
        step = {"step": next(self._steps), "connection": connection}
        sent: list[T] = []  # the outcomes of the attempts that got as far as their commit

        def attempt(transaction: neo4j.Transaction) -> T:
            if not sent:
                outcome = work(transaction)
                self._mark_done(transaction, step)
            elif self._mark_done(transaction, step):  # It was committed, but the reply was lost.
                return sent[-1]
            else:
                outcome = work(transaction)
            sent.append(outcome)
            return outcome

        outcome = self.database.transact(attempt, write=True)
        self._commits.append(1)
        return outcome

    def _mark_done(self, transaction: neo4j.Transaction, step: dict[str, int]) -> bool:
        """Mark a step as done, and return whether it had been done before."""
        found = rows(transaction, statement("writer.mark_done"), self._identity | step)
        if not found:
            raise BusyError(
                f"Another command took over {self.name!r} while the connection was down. "
                "Wait for it, then try again."
            )
        return found[0]["repeated"]
