"""Read a network from a file, a networkx graph or data frames, and describe what was read."""

import os
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.columns.tables import Table, frame_table
from otss_graphdb.formats.description import describe
from otss_graphdb.formats.graphs.from_networkx import is_graph, read_graph
from otss_graphdb.formats.layouts.agents import join_agents, listed_in
from otss_graphdb.formats.layouts.named_agents import declaring
from otss_graphdb.formats.networks.numbering import Reading, check_id_lengths
from otss_graphdb.formats.options import FORMATS, ID_STYLES, LAYOUTS, ReadOptions
from otss_graphdb.formats.readers import Found, read_file, read_frame, read_table
from otss_graphdb.formats.values import agent_frame, text_array, text_column
from otss_graphdb.model.network import Network
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import excerpt, shortlist

_TABLES = ("edgelist", "excel", "parquet", "stata", "spss", "jsonl", "frame")
# The formats in which an option about the ties has a meaning.
_SCOPES = {
    "delimiter": ("edgelist", "adjlist", "matrix"),
    "header": ("edgelist", "adjlist", "matrix", "excel"),
    "layout": (*_TABLES, "json", "adjlist", "matrix"),
    "sheet": ("excel",),
    "source_column": (*_TABLES, "json"),
    "target_column": (*_TABLES, "json"),
    "value_column": (*_TABLES, "json"),
    "scope": (*_TABLES, "json"),
    "list_separator": (*_TABLES, "json"),
    "carries_column": (*_TABLES, "gml", "graphml", "gexf", "gdf", "json", "networkx"),
    "id_attribute": ("pajek", "gml", "graphml", "gexf", "gdf", "json", "jsonl", "networkx"),
}
# So many agents, with fewer than one tie for each hundred, are probably declared by mistake.
_MANY_AGENTS, _AGENTS_A_TIE = 100_000, 100
_ABOUT_AGENTS = ("id_column", "agents_delimiter", "agents_header", "agents_sheet")


def read_network(
    source: Any, agents: Any = None, *, is_partial: bool = False, **options: Unpack[ReadOptions]
) -> Reading:
    """Read a path, a networkx graph, a data frame of ties, or a pair of ties and agents.

    `agents` is a path or a data frame. The agents come in the order of their table or of the
    graph's own list, and otherwise as the ties first name them. A source that `is_partial` adds
    to a stored network.
    """
    _check_choices(options)
    if isinstance(source, tuple) and len(source) == 2:
        if agents is not None:
            raise InputError("the agents are given twice; give a pair, or ties and `agents`")
        source, agents = source
    origin = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    tables: list[Table] = []  # The agents are read only once, since they may come from a pipe.

    def agent_table(ids: Any) -> Table:
        if not tables:
            tables.append(_agent_table(agents, options, pd.Index(text_column(ids))))
        return tables[0]

    def is_listed(ids: Any) -> np.ndarray:
        return (
            np.zeros(len(ids), bool)
            if agents is None
            else listed_in(agent_table(ids), ids, options)
        )

    with declaring(is_listed):
        name, reading, table = _read_source(source, options, with_agents=agents is None)
    _check_scopes(options, name, has_agents=agents is not None or table is not None)

    attribute = options.get("id_attribute")
    if attribute is None and name in ("gml", "pajek") and _labels_are_the_names(reading.network):
        attribute = "label"
    if attribute is not None:
        reading = _with_ids_from(reading, attribute, origin or "the graph")
    if agents is not None:
        table = agent_table(reading.network.ids)
    if table is not None:
        reading = join_agents(
            reading, table, options, reorder=name in _TABLES, is_partial=is_partial
        )

    network, facts = reading
    if network.size == 0:
        raise InputError(f"{origin or 'the network'} is empty: it has no ties or agents; check it")
    if network.size > _MANY_AGENTS and network.tie_count * _AGENTS_A_TIE < network.size:
        log.warning(
            f"{origin or 'The network'} has {network.size:,} agents, and hardly any of them has a "
            "tie; check the number of agents that it declares."
        )
    if ignored := [name for name in facts["ignored"] if name != "layout"]:
        log.info(f"Ignored in {origin or 'the ties'}: {shortlist(ignored)}.")
    return Reading(network, {"source": origin, "format": name, **facts, **describe(network)})


def _read_source(source: Any, options: ReadOptions, *, with_agents: bool) -> Found:
    if isinstance(source, str | os.PathLike):
        return read_file(source, options, with_agents=with_agents)
    if isinstance(source, pd.DataFrame):
        return Found("frame", read_frame(source, "the frame of ties", options))
    if is_graph(source):
        return Found("networkx", read_graph(source, options))
    raise InputError(
        f"a {type(source).__name__} is not a network; "
        "give a path, a networkx graph, a pandas frame of ties, or a pair (ties, agents)"
    )


def _agent_table(agents: Any, options: ReadOptions, known_ids: pd.Index) -> Table:
    if isinstance(agents, str | os.PathLike):
        return read_table(agents, options, known_ids)
    if isinstance(agents, pd.DataFrame):
        return frame_table(agents, "the frame of agents", keyed=True)
    raise InputError(f"a {type(agents).__name__} is not a table of agents; give a path or a frame")


def _check_choices(options: ReadOptions) -> None:
    for keyword, choices in ("format", FORMATS), ("layout", LAYOUTS), ("id_style", ID_STYLES):
        if (value := options.get(keyword)) not in (None, *choices):
            listed = ", ".join(choices)
            raise InputError(f"{option(keyword)} cannot be {value!r}; give one of {listed}")


def _check_scopes(options: ReadOptions, name: str, *, has_agents: bool) -> None:
    for keyword in (keyword for keyword, value in options.items() if value is not None):
        given = option(keyword)
        if name not in _SCOPES.get(keyword, [name]):
            raise InputError(f"{given} has no meaning for the format {name}; leave it out")
        if keyword in _ABOUT_AGENTS and not has_agents:
            raise InputError(
                f"{given} is about a table of agents; give {option('agents')}, or leave it out"
            )


def _labels_are_the_names(network: Network) -> bool:
    """Whether the ids just count up from 0 or 1, and all agents have distinct labels."""
    labels = network.agents.get("label")
    if labels is None or labels.hasnans or not labels.is_unique:
        return False
    counts = (text_array(np.arange(start, start + network.size)) for start in (0, 1))
    return any(text_array(network.ids).equals(count) for count in counts)


def _with_ids_from(reading: Reading, attribute: str, origin: str) -> Reading:
    network, facts = reading
    table = Table(origin, network.agents, "agent")
    if attribute not in table.names:
        if attribute == "id":
            return reading
        raise InputError(
            f"{origin} has no attribute {attribute!r}; "
            f"give {option('id_attribute')} one of {shortlist(['id', *table.names])}"
        )
    ids = table.texts(attribute)
    check_id_lengths(ids, table.place)
    agents = agent_frame(ids, {name: network.agents[name] for name in table.names})
    if (unfit := agents.index.duplicated() | (agents.index == "")).any():
        row = int(unfit.argmax())
        raise InputError(
            f"{origin}: the {attribute!r} of {excerpt(network.ids[row])} is missing or not "
            f"unique, so it cannot be the id; give another {option('id_attribute')}"
        )
    return Reading(replace(network, agents=agents), {**facts, "id_attribute": attribute})
