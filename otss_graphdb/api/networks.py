"""Listing, loading and dropping the networks and runs in Neo4j."""

from pathlib import Path
from typing import Any, Unpack

from otss_graphdb.analyses.scoring import with_shares
from otss_graphdb.errors import InputError
from otss_graphdb.model.outcomes import BALANCE
from otss_graphdb.options.commands import (
    AnyName,
    AnyRun,
    DropOptions,
    Name,
    RunId,
    Saved,
    Solved,
)
from otss_graphdb.options.public import public
from otss_graphdb.results.answers import Answer, Result, result_of
from otss_graphdb.results.loading import network_keeping, run_of
from otss_graphdb.results.saving import read_saved, record_in, saved_form
from otss_graphdb.results.sections import with_missed
from otss_graphdb.results.staleness import warn_if_changed, warn_of_stale_runs, with_staleness
from otss_graphdb.results.storing import model_of, stored_again, with_own_figures
from otss_graphdb.store.layout.catalog import list_networks
from otss_graphdb.store.networks import drop_network
from otss_graphdb.store.runs import drop_runs, list_runs, restore_run
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.views.node_state import warn_of_displaced_graphs


@public
def networks() -> list[dict[str, Any]]:
    """List the stored networks.

    Returns:
        A row a network, by name, with its counts.

    Raises: DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> [each["agents"] for each in otss.networks() if each["name"] == "pair"]
        [2]
    """
    return list_networks(open_database())


@public
def runs(name: AnyName = None) -> list[dict[str, Any]]:
    """List the runs of one network or of all.

    Returns:
        A row a run, oldest first. `shown` marks the one that is on the agents, `command` says what
        it was, `goal` whom it counts as `missed`, and `model` has its model options. A run that
        drew samples has their figures, `expected_missed` and `expected_missed_before` (likewise
        `expected_unbalanced`) or `mean_cost`, and `uncertainty`.
        `stale` says whether its network has changed since; it is None where that cannot be told.

    Raises: NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> result = otss.solve("pair", threshold=1, seeds_a=[0])
        >>> [run["cost"] for run in otss.runs("pair") if run["shown"]]
        [1]
    """
    nodes = [*with_staleness(with_own_figures(list_runs(open_database(), name)))]
    warn_of_stale_runs(nodes)
    warn_of_displaced_graphs(open_database(), (node["network"] for node in nodes))
    usual = {"command": "solve", "goal": BALANCE}
    return [with_missed(usual | node) | {"model": model_of(node)} for node in nodes]


@public
def restore(name: Name, run: RunId) -> None:
    """Put an earlier run back on the agents, as their `otss_` properties and labels.

    Returns:
        Nothing.

    Raises: NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> result = otss.solve("pair", threshold=1, seeds_a=[0])
        >>> _ = otss.solve("pair", threshold=2, seeds_a=[0])
        >>> otss.restore("pair", result.run)
        >>> otss.load_result("pair") == result
        True
    """
    restore_run(name, run)
    warn_if_changed(name)


@public
def drop(name: Name, **options: Unpack[DropOptions]) -> list[int] | None:
    """Delete a network with its runs, or only some runs.

    Of a graph in place, only what was written onto it goes.

    Returns:
        With `run` or `stale`, the numbers of the deleted runs.

    Raises: NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> otss.drop("pair")
    """
    database, run = open_database(), options.get("run")
    if run is None and not options["stale"]:
        drop_network(database, name)
        return None
    chosen = [] if run is None else [run] if isinstance(run, str | int) else list(run)
    if options["stale"]:
        chosen += [
            node["id"] for node in with_staleness(list_runs(database, name)) if node["stale"]
        ]
    return drop_runs(name, chosen)


@public
def clean() -> list[str]:
    """Remove all that was written onto graphs in place, and their runs.

    Returns:
        The names of those graphs.

    Raises: DatabaseError

    Example:
        >>> import otss_graphdb as otss
        >>> _ = otss.clean()
        >>> otss.clean()
        []
    """
    database = open_database()
    names = [network["name"] for network in list_networks(database) if network["in_place"]]
    for name in names:
        drop_network(database, name)
    return names


@public
def load_result(name: Solved, run: AnyRun = None) -> Result:
    """Replay a run of a stored network, or a saved result's file.

    Returns:
        The result, with the figures that it had. If the network has changed since, it has a
        warning. A stored run is then for the network as it was, and any other loses its proof.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> result = otss.solve("pair", threshold=1, seeds_a=[0])
        >>> otss.load_result("pair") == result
        True
    """
    return result_of(run_of(name, run))


@public
def store_result(path: Saved) -> Result:
    """Write a result onto the network that it came from, if that is still the same.

    Returns:
        The result with its run's id.

    Raises: InputError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> result = otss.solve("pair", threshold=1, seeds_a=[0], write=False)
        >>> otss.store_result(result).run == otss.runs("pair")[-1]["id"]
        True
    """
    saved = saved_form(path._run) if isinstance(path, Answer) else read_saved(path)
    if "home" not in saved and not network_keeping(record_in(saved)):
        raise InputError(
            "That result is not from a network in Neo4j; ingest the network and solve that."
        )
    run = run_of(Path(path) if isinstance(path, str) else path)
    if run.problem.target is None:  # It was replayed on its state, so it is stored already.
        return result_of(run)
    return result_of(stored_again(with_shares(run)))
