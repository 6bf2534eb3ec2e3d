"""A replay as plain arrays, cached on disk so that `explain` is quick on a large network.

It has the instance, the agents' ids, and the spreads with and without the seeds.
"""

import json
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otss_graphdb.model.goal import Goal
from otss_graphdb.model.instance import AGENT_FIELDS, Adjacency, Instance
from otss_graphdb.model.network import Network
from otss_graphdb.model.process import Spread
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.problem.question import Question
from otss_graphdb.results.run import Run

Arrays = dict[str, np.ndarray]

_IDS = pa.schema([("id", pa.large_string())])
_SPREADS = ("before", "after")
_UNITS = ("price_unit", "weight_unit", "importance_unit")


def cache_replay(run: Run) -> None:
    """A stale run is replayed each time, so that each time has its warning."""
    if run.problem.target is not None and run.id is not None and not run.is_stale:
        run.problem.target.cache_replay(run.id, lambda: _as_arrays(run.outcome))


def _as_arrays(outcome: Outcome) -> Arrays:
    problem, instance = outcome.problem, outcome.problem.instance
    ids = pa.table([pa.array(problem.network.ids)], schema=_IDS).combine_chunks().to_batches()[0]
    facts = {
        "parameters": problem.question.parameters(),
        "names": problem.names,
        "units": [str(getattr(problem, name)) for name in _UNITS],
        "goal": instance.goal,
        "last_rounds": [getattr(outcome, name).last_round for name in _SPREADS],
    }
    arrays = instance.agent_fields() | {name: getattr(outcome, name).gained for name in _SPREADS}
    if outcome.exposed is not None:
        arrays |= {f"{name}_exposed": getattr(outcome, name).exposed for name in _SPREADS}
    for side in ("listeners", "speakers")[: 1 + (instance.speakers is not instance.listeners)]:
        ties = getattr(instance, side)._asdict()
        arrays |= {f"{side}_{name}": values for name, values in ties.items() if values is not None}
    return arrays | {
        "extra": outcome.extra,
        "kept_seeds": problem.kept_seeds,
        "banned_seeds": problem.banned_seeds,
        "ids": np.frombuffer(ids.serialize(), np.uint8),
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
    }


def from_arrays(arrays: Arrays) -> Outcome:
    def ties(side: str) -> Adjacency:
        parts: list[Any] = [arrays.get(f"{side}_{name}") for name in Adjacency._fields]
        return Adjacency(*parts)

    facts, listeners = json.loads(arrays["facts"].tobytes()), ties("listeners")
    instance = Instance(
        listeners,
        ties("speakers") if "speakers_agents" in arrays else listeners,
        **{name: arrays[name] for name in AGENT_FIELDS},
        goal=Goal(*facts["goal"]),
    )
    ids = pa.ipc.read_record_batch(pa.py_buffer(arrays["ids"]), _IDS)["id"]
    nobody = np.empty(0, np.int32)
    agents = pd.DataFrame(index=pd.Index(ids, dtype="str", name="id"))
    units: Any = dict(zip(_UNITS, map(Fraction, facts["units"]), strict=True))
    problem = Problem(
        Network(agents, nobody, nobody, np.empty(0, np.uint8)),
        instance,
        None,
        Question.recorded(facts["parameters"]),
        names=tuple(facts["names"]),
        kept_seeds=arrays["kept_seeds"],
        banned_seeds=arrays["banned_seeds"],
        **units,
    )
    outcome = Outcome(problem, arrays["extra"])
    for name, last_round in zip(_SPREADS, facts["last_rounds"], strict=True):
        replayed = Spread(arrays[name], last_round, arrays.get(f"{name}_exposed"))
        vars(outcome)[name] = replayed  # as `cached_property` would
    return outcome
