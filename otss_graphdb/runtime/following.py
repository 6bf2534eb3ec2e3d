"""The dashboard follows the database: it is refreshed after each public call that has used Neo4j.

Whoever has never opened a dashboard pays for one look at a file's name.
"""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from otss_graphdb.runtime.folders import home_folder

T = TypeVar("T")

_uses: ContextVar[set[bool] | None] = ContextVar("uses", default=None)


def dashboard_file() -> Path:
    """It says which network the local dashboard shows, and in which state."""
    return home_folder() / "neo4j" / "dashboard.json"


def note_database_use(*, edits: bool = False) -> None:
    """`edits` is for the user's own Cypher, which may change a network without leaving a mark."""
    if (uses := _uses.get()) is not None:
        uses.add(edits)


def followed(call: Callable[[], T]) -> T:
    """Make the call, and then refresh the dashboard, unless this is a part of another call."""
    if _uses.get() is not None:
        return call()
    uses: set[bool] = set()
    token = _uses.set(uses)
    try:
        answer = call()
    finally:
        _uses.reset(token)
    if uses and dashboard_file().exists():
        from otss_graphdb.views.dashboard import refresh

        refresh(getattr(answer, "_run", None), was_edited=any(uses))
    return answer
