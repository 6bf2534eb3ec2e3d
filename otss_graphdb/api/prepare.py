"""`prepare`: download Neo4j and compile the kernels now, instead of on their first use."""

import gc
import logging
import os
import subprocess
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import psutil

import otss_graphdb as otss
from otss_graphdb.errors import OtssError
from otss_graphdb.kernels import cache
from otss_graphdb.kernels.cache import mark_of
from otss_graphdb.options.commands import WithNeo4j
from otss_graphdb.options.public import public
from otss_graphdb.runtime.children import start_child, start_in_background
from otss_graphdb.runtime.feedback import progress
from otss_graphdb.runtime.folders import cache_folder
from otss_graphdb.runtime.machine import available_cores

_SOCIAL: dict[str, Any] = {"kind": "polarised", "size": 600, "degree": 5}
_SMALL = {"kind": "polarised", "size": 30, "degree": 4}
_EVEN = {"kind": "polarised", "size": 20, "degree": 30}  # without hubs
_COMPETING, _ORDER_FREE = {"f1": "25%", "f2": "50%"}, {"f1": "50%", "f2": "25%"}
_MODELS = (_COMPETING, _ORDER_FREE, _COMPETING | {"rounds": 3}, _COMPETING | {"imbalance": 2})
_PAPER = {
    "vertex-cover": "vertex-cover",
    "path-cover": "path-cover-3",
    "integrity": "vertex-integrity",
    "treewidth": "treewidth",
}
_Rehearsal = list[tuple[str, dict[str, Any], dict[str, Any]]]
_SEARCH: _Rehearsal = [
    *(("solve", _SOCIAL, model | {"method": "search"}) for model in _MODELS),
    ("solve", _EVEN, {"classic": True, "threshold": "50%", "method": "search"}),
]
_BASICS: _Rehearsal = [("solve", _SMALL, _COMPETING)]
_PROOFS: _Rehearsal = [("solve", _SOCIAL, _COMPETING)]
_PLANS: _Rehearsal = [
    ("solve", _SMALL, _COMPETING | {"method": "search", "stress": False}),
    ("robust", _SMALL, _COMPETING | {"budget": 2, "samples": 64}),
]
_CASCADES: _Rehearsal = [
    ("robust", _SOCIAL, model | {"budget": 2, "samples": 64})
    for model in (
        {"classic": True, "f2": "0%..100%"},
        {"classic": True, "threshold": 1, "chance": 0.1},
        {"threshold": 1, "chance": 0.01, "exposure": True},
    )
]
_BUDGETS: _Rehearsal = [("frontier", _SOCIAL, _COMPETING)]
_BOUNDS: _Rehearsal = [("solve", _SOCIAL, model | {"method": "exact"}) for model in _MODELS]
# Small runs that need all the kernels of a part: a function, its network and its options.
_REHEARSALS: dict[str, _Rehearsal] = {
    "basics": _BASICS,
    "plans": _PLANS,
    "proofs": _PROOFS,
    "bounds": _BOUNDS,
    "weighted-search": [
        (run, kind, more | {"weight": "w"})
        for run, kind, more in _SEARCH + _BASICS + _PLANS + _BUDGETS + _PROOFS
    ],
    "weighted-bounds": [(run, kind, more | {"weight": "w"}) for run, kind, more in _BOUNDS],
    "search": _SEARCH,
    "budgets": _BUDGETS,
    "cascades": _CASCADES,
    "structure": [
        *(("structure", kind, {"time_limit": 2}) for kind in (_SMALL, _SOCIAL)),
        *(
            ("solve", {"kind": family, "size": 60, "parameter": 2}, {"method": method, "rounds": 3})
            for method, family in _PAPER.items()
        ),
    ],
}


@public
def prepare(*, neo4j: WithNeo4j = True) -> str:
    """Fetch Neo4j and compile the kernels now, on all cores: for an image, or a cluster's workers.

    Returns:
        The folder that holds them, which `OTSS_CACHE` sets.

    Raises:
        ServerUnavailableError: Neo4j cannot be fetched.
        OtssError: A kernel does not compile on this machine.

    Example:
        >>> import otss_graphdb as otss
        >>> folder = otss.prepare(neo4j=False)
    """
    with compiling(_REHEARSALS):
        if neo4j:
            from otss_graphdb.server.local import LocalServer

            LocalServer().java().build_archive()
    return str(cache_folder())


@contextmanager
def compiling(parts: Iterable[str]) -> Iterator[None]:
    """Compile while the block runs, in one process for each core, and wait at its end."""
    children: list[subprocess.Popen[str]] = []

    def rehearse(part: str) -> None:
        children.append(child := start_child(_compile, [part], os.getpid()))
        errors = child.communicate()[1].strip().splitlines()
        if child.returncode:
            cause = errors[-1] if errors else f"its process ended with {child.returncode}"
            raise OtssError(f"The kernels for {part} did not compile: {cause}")

    pool = ThreadPoolExecutor(available_cores())
    try:
        running = [pool.submit(rehearse, part) for part in parts if not mark_of(part).exists()]
        yield
        if not running:
            return
        with progress("Compiling kernels, once", len(running)) as advance:
            for each in as_completed(running):
                each.result()
                advance(1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.kill()


def compile_in_background(parts: Iterable[str]) -> None:
    """Compile at the lowest priority, in one process that may outlive this one by a minute."""
    if missing := [part for part in parts if not mark_of(part).exists()]:
        start_in_background(_compile, missing, None)


def _compile(parts: list[str], owner: int | None) -> None:
    """Ends early if the process `owner` does."""
    if owner is not None:  # One in the background might hold a turn for long, and so takes none.
        cache.takes_turns = True
        threading.Thread(target=_exit_after, args=[owner], daemon=True).start()
    gc.disable()
    for part in parts:
        _rehearse(part)


def _exit_after(owner: int) -> None:
    """The child watches its owner, because a process that gets SIGKILL cannot clean up."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(owner)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _rehearse(part: str) -> None:
    logging.disable()
    if part == "proofs":
        _separate(_COMPETING)  # for no-goods
    elif part == "bounds":
        _separate({"threshold": "75%"})  # for barriers
    for function, network, options in _REHEARSALS[part]:
        ties, agents = otss.generate(**network)
        limit = {} if "time_limit" in options else {"work_limit": 0.15}
        source = ties.assign(w=1 + ties.index % 3), agents
        getattr(otss, function)(source, **options, **limit)
    with suppress(OSError):
        mark_of(part).mkdir()


def _separate(model: dict[str, Any]) -> None:
    """Compile the separation of cuts first, while other processes compile the search."""
    from otss_graphdb.problem.problem import open_problem
    from otss_graphdb.problem.question import Question
    from otss_graphdb.runtime.work import WorkMeter
    from otss_graphdb.solvers.certificates.cuts import KINDS
    from otss_graphdb.solvers.cutting_planes.separation import Separator

    instance = open_problem(Question.of("solve", otss.generate(**_SOCIAL), model)).instance
    Separator(instance, WorkMeter()).separate(np.zeros(KINDS * instance.size, np.bool_))
