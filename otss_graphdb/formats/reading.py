"""The one way in: a file, a graph or data frames, to a network and an account of it."""

import os
from typing import Any, Unpack

import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.agents import join_agents
from otss_graphdb.formats.assembly import Reading
from otss_graphdb.formats.decoding import decode
from otss_graphdb.formats.delimited import DelimitedSheet
from otss_graphdb.formats.dialects import sniff
from otss_graphdb.formats.graphs import is_graph, read_graph
from otss_graphdb.formats.headers import agent_table, tie_table
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.tables import frame_table
from otss_graphdb.formats.ties import read_ties
from otss_graphdb.formats.unpacking import read_content

__all__ = ["Reading", "read_network"]


def read_network(source: Any, agents: Any = None, **options: Unpack[ReadOptions]) -> Reading:
    """Read a path, a networkx graph, a data frame of ties, or a pair of ties and agents."""
    if isinstance(source, tuple):
        source, agents = source
    if is_graph(source):
        reading = read_graph(source, options)
    elif isinstance(source, pd.DataFrame):
        reading = read_ties(frame_table(source, "the frame of ties"), options)
    else:
        sheet = _sheet(source, options, options.get("delimiter"), vocabulary.is_tie_header, ())
        reading = read_ties(tie_table(sheet, options), options)
    if isinstance(agents, pd.DataFrame):
        reading = join_agents(
            reading, frame_table(agents, "the frame of agents"), options, reorder=True
        )
    elif agents is not None:
        known = reading.network.ids
        sheet = _sheet(
            agents, options, options.get("agents_delimiter"), vocabulary.is_agent_header, set(known)
        )
        reading = join_agents(reading, agent_table(sheet, options, known), options, reorder=True)
    return reading


def _sheet(
    path: os.PathLike[str], options: ReadOptions, delimiter: Any, is_header: Any, known: Any
) -> DelimitedSheet:
    content = read_content(path)
    text, _ = decode(content.data, content.origin, options.get("encoding"))
    sheet = DelimitedSheet(text, content.origin, sniff(text, delimiter, is_header, known))
    if not sheet.head:
        raise InputError(f"{path} is empty; give a file with one tie in each line")
    return sheet
