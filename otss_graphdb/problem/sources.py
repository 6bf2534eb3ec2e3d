"""From what the user names as a source to a network."""

import re
import stat
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.model.network import Network
from otss_graphdb.options.model import NetworkxGraph, SourceLike
from otss_graphdb.runtime.options import options_of
from otss_graphdb.store.selection import Selection

if TYPE_CHECKING:
    from otss_graphdb.store.write_target import WriteTarget

_PATH_SHAPE = re.compile(
    r"^(\.{0,2}|~|[a-z]:)[/\\]"
    r"|\.(csv|tsv|txt|edges|gz|xz|bz2|zip|gml|graphml|gexf|net|mtx|gr|dimacs|json|xlsx|parquet"
    r"|jsonl|ndjson|dl|gdf|sif|adjlist|dta|sav|paj|dat)$",
    re.IGNORECASE,
)


class Loaded(NamedTuple):
    network: Network
    target: "WriteTarget | None"  # where results go; None unless the network came from Neo4j
    nodes: dict[str, Any] | None = None  # by id, where the source is a networkx graph


def looks_like_path(text: str) -> bool:
    return _PATH_SHAPE.search(text) is not None


def is_file(text: str) -> bool:
    """Whether there is such a file, or a pipe; False for text that is no valid path."""
    try:
        return not stat.S_ISDIR(Path(text).expanduser().stat().st_mode)
    except (OSError, RuntimeError, ValueError):
        return False


def names_a_file(text: str) -> bool:
    """Whether a source is a file. A missing one counts, so that a typo starts no database."""
    return looks_like_path(text) or is_file(text)


def load(source: SourceLike, options: Mapping[str, Any]) -> Loaded:
    reading, selection = options_of(ReadOptions, options), options_of(Selection, options)
    agents, settings = options.get("agents"), None
    if type(source).__module__.partition(".")[0] == "py2neo":
        from otss_graphdb.ogm import connection_of

        source, settings = options.get("name"), connection_of(source)
    elif options.get("name") is not None:
        raise InputError("`name` picks a network from a py2neo Graph; else give it as the source.")
    if source is None and not selection:
        raise InputError(
            f"Name a source: a file, a stored network, or your own graph by {option('label')}."
        )

    if source is None or (isinstance(source, str) and not names_a_file(source)):
        if "adopted" in options:  # Its dates are read only now.
            reading.pop("date_order", None)
        if agents is not None or reading:
            raise InputError(
                f"{option(next(iter(reading), 'agents'))} is for files, and there is no file "
                f"{source!r}; check the path, or leave the option out for a stored network."
            )
        from otss_graphdb.store.extract import extract

        return Loaded(*extract(source, selection, settings))

    if selection:
        raise InputError(
            f"{option(next(iter(selection)))} selects from Neo4j; ingest the file first."
        )
    from otss_graphdb.formats.reading import read_network

    network = read_network(source, agents, **reading).network
    graph = source[0] if isinstance(source, tuple) else source
    if not isinstance(graph, NetworkxGraph):
        return Loaded(network, None)
    # The graph's nodes come first, in their order; a table of agents may add more.
    return Loaded(network, None, dict(zip(network.ids, graph.nodes, strict=False)))
