"""`ingest`: store a network, or add to one. It does not import Numba, and so starts sooner."""

from typing import Any, Unpack

import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.reading import read_network
from otss_graphdb.options.commands import IngestOptions, Ties
from otss_graphdb.options.public import public
from otss_graphdb.problem.sources import looks_like_path
from otss_graphdb.runtime.options import options_of
from otss_graphdb.store.appending import append_network
from otss_graphdb.store.networks import check_name, check_storable, store_network


@public
def ingest(source: Ties = None, **options: Unpack[IngestOptions]) -> dict[str, Any]:
    """Store a file, a networkx graph or data frames as the network `name`.

    Returns:
        What was understood: `agents`, `ties`, `dropped_loops`, `dropped_duplicates`, the format,
        the columns and the first rows. With `append`, `appended` has the numbers of
        `new_agents`, `repeated_agents`, `changed_agents` and `total_agents`, the same for ties,
        the agents' `changed_attributes`, and whether this was a `repeated_source`.

    Raises: InputError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> otss.ingest(nx.karate_club_graph(), name="club", replace=True)["ties"]
        78
    """
    name, dry_run = options.get("name"), options["dry_run"]
    if options["append"] and options["replace"]:
        raise InputError(f"Give {option('append', True)} or {option('replace', True)}, not both.")
    if source is None and not (options["append"] and options.get("agents") is not None):
        raise InputError("Name the source: a file of ties, or a graph file.")
    if name is None and (options["append"] or not dry_run):
        raise InputError(f"The network needs a name; add {option('name', 'NAME')}.")
    if name is not None:
        check_name(name)
        if looks_like_path(name):
            raise InputError(
                f"As a source, {name!r} would be taken for a file; choose another name."
            )
    source = pd.DataFrame(columns=["source", "target"]) if source is None else source
    reading = options_of(ReadOptions, options)
    network, description = read_network(
        source, options.get("agents"), is_partial=options["append"], **reading
    )
    if name is not None and options["append"]:
        description["appended"] = append_network(name, network, dry_run=dry_run)
    elif name is None or dry_run:
        check_storable(network)
    else:
        store_network(name, network, replace=options["replace"])
    return {"name": name, **description}
