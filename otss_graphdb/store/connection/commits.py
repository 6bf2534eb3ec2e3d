"""Telling whether a database has changed, by comparing its last commit with an earlier one."""

import base64
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import neo4j
from neo4j.exceptions import ClientError

from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.statements import statement

# For each database, a bookmark holds its UUID and a transaction number, encoded as PackStream.
_POSITION = re.compile(rb"\xcc\x10(.{16})([\0-\x7f]|\xc9..|\xca.{4}|\xcb.{8})", re.DOTALL)
_SYSTEM_DATABASE = (1).to_bytes(16)


class Commit(NamedTuple):
    """One state of a database. If two commits are equal, nothing changed between them.

    The number alone cannot show that, because a bulk load or a restored backup sets it back.
    Both need the database to be stopped, so the epoch says which store it is and when it started.
    """

    epoch: str
    number: int  # each transaction that changes anything adds 1

    def plus(self, commits: int) -> "Commit":
        return Commit(self.epoch, self.number + commits)


def last_commit(database: Database) -> Commit | None:
    """The present state of the database, or None if the server does not tell this user.

    Neo4j does not document its bookmarks, so those of an untried version are not trusted.
    """

    def ask(session: neo4j.Session) -> Commit | None:
        with suppress(ClientError):  # Not every server or user has these procedures.
            for store in list(session.run(statement("writer.store"))):
                number, starts = commit_in(session.last_bookmarks().raw_values), []
                if not database.settings.is_local:  # Other editions can restart one database alone.
                    found = session.run(statement("writer.starts"), name=store["name"])
                    starts = sorted(str(row["started"]) for row in found)
                # Another user may be allowed to see other parts of the graph.
                epoch = repr([store["id"], store["started"], starts, database.settings.username])
                return None if number is None else Commit(epoch, number)
        return None

    return database.in_session(ask, write=True) if database.is_tried else None


def commit_in(bookmarks: Iterable[str]) -> int | None:
    """The transaction number in the bookmarks, or None if their format is unknown."""
    numbers = [
        int.from_bytes(number[1:] or number)
        for bookmark in bookmarks
        if re.fullmatch(r"FB:(?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?", bookmark)
        for uuid, number in _POSITION.findall(base64.b64decode(bookmark[3:]))
        if uuid != _SYSTEM_DATABASE
    ]
    return numbers[0] if len(numbers) == 1 else None


def declare_properties(database: Database, keys: Iterable[str]) -> int:
    """Register property names, and return how many commits that took: one for each new name."""
    new = sorted({*keys} - {*database.write(statement("writer.property_keys"))[0]["keys"]})
    if new:
        database.write(statement("writer.declare"), keys=new)
    return len(new)
