"""What is on a network's nodes just now, from one small query, and how to say so."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

from otss_graphdb.runtime.feedback import log
from otss_graphdb.store.connection.database import Database
from otss_graphdb.store.connection.statements import statement
from otss_graphdb.store.layout.catalog import Entry, require_entry
from otss_graphdb.store.layout.schema import refuse_newer
from otss_graphdb.store.read.in_place import NAME_PREFIX


@dataclass(frozen=True)
class NodeState:
    entry: Entry
    numbers: dict[str, int]  # of its runs by their ids, oldest first
    run: str | None = None  # the id of the one that it shows
    changed: str = ""  # when it was last appended to or replaced
    outdated: tuple[int, ...] = ()  # the runs that were made before that
    # The rest is for a graph in place.
    displaced_by: str | None = None  # in words, what has taken nodes from it
    lists_ties: bool | None = None  # whether the nodes list the run's ties; None if not known
    tie_types: tuple[str, ...] = ()  # the relationships that stand for those ties; empty for all

    def command(self, verb: str, *arguments: object) -> str:
        return shlex.join(["otss", verb, self.entry.name, *map(str, arguments)])

    def cure_for_no_run(self) -> str:
        restore = [self.command("restore", number) for number in self.numbers.values()][-1:]
        return " or ".join(f"`{command}`" for command in [*restore, self.command("solve")])

    def why_displaced(self) -> str:
        cure = f"Run `{self.command('structure')}` or `{self.command('camps')}` again."
        if self.run is not None:
            cure = f"`{self.command('restore', self.numbers[self.run])}` puts them back."
        return (
            f"The results of {self.entry.name!r} are kept, but are not on its nodes: "
            f"{self.displaced_by} has written onto some of them since. {cure}"
        )


def find_state(database: Database, name: str) -> NodeState | None:
    for row in database.read(statement("views.state"), network=name):
        node, others = row["network"], row["others_in_place"]
        refuse_newer(name, node["format_version"])
        displaced_by = None
        if "displaced_by" in node:
            taker = node["displaced_by"]
            displaced_by = repr(taker) + ", which is now dropped," * (taker not in others)
        elif row["lacks_nodes"] and others:
            displaced_by = "it seems that another graph"
        return NodeState(
            Entry.of(name, node),
            dict(sorted(row["runs"], key=lambda run: run[1])),
            node.get("run"),
            str(node.get("changed", "")),
            tuple(sorted(row["outdated"])),
            displaced_by,
            row["lists_ties"],
            tuple(row["tie_types"] or ()),
        )
    return None


def require_state(database: Database, name: str) -> NodeState:
    return find_state(database, name) or NodeState(require_entry(database, name), {})


def warn_of_displaced_graphs(database: Database, names: Iterable[str]) -> None:
    for name in dict.fromkeys(name for name in names if name.startswith(NAME_PREFIX)):
        if (state := find_state(database, name)) and state.displaced_by:
            log.warning(state.why_displaced())
