"""A run as the solvers hand it over, and as Neo4j's properties hold it."""

import json
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.kernels.arrays import Flags, Ints, Longs
from otss_graphdb.model.network import TieWeights
from otss_graphdb.model.outcomes import OUTCOMES
from otss_graphdb.store.layout.properties import Exposed, agent_columns
from otss_graphdb.store.layout.schema import PREFIX

_OWN_PROPERTIES = ("id", "number", "created", "selection", "format_version")
_OUTSIDE = len(OUTCOMES)


class Shares(NamedTuple):
    """Each agent's shares of a run's samples, as one of `GROUPS_OF_A_RUN`."""

    group: str
    columns: pd.DataFrame
    summary: dict[str, Any]


@dataclass(frozen=True)
class RunRecord:
    summary: dict[str, Any]  # status, cost, lower_bound, method, seconds, rounds, unbalanced, ...
    parameters: dict[str, Any]
    extra: Flags | None  # None where there is no solution
    gained: Ints
    gained_before: Ints
    details: dict[str, Any] = field(default_factory=dict)
    shares: Shares | None = None
    groups: Sequence[Mapping[str, Any]] = ()  # a row of figures for each
    exposed: Exposed = None
    weights: Callable[[], TieWeights] | None = None  # by direction; only some graphs need them
    # Writing a record again, after a failure that left its fate unknown, adds no second run.
    id: str = field(default_factory=lambda: secrets.token_hex(4))

    def table(self, ids: pd.Index) -> pa.Table:
        """The agents' properties."""
        extra = np.zeros(self.gained.shape, np.bool_) if self.extra is None else self.extra
        names = {"id": pa.array(ids), "otss_run": pa.repeat(self.id, len(ids))}
        return pa.table(names | agent_columns(extra, self.gained, self.gained_before, self.exposed))

    def group_lists(self) -> dict[str, list[Any]]:
        """A list of the `OtssResult` for each column of the groups' rows. A list has one type."""
        columns = {key: [row[key] for row in self.groups] for key in next(iter(self.groups), ())}
        return {
            f"by_group_{key}": values if _is_property(values) else [*map(float, values)]
            for key, values in columns.items()
        }

    def properties(self) -> dict[str, Any]:
        """The properties of the `Run`."""
        taken = {*self.summary, *_OWN_PROPERTIES}
        parameters = {
            f"requested_{name}" if name in taken else name: value
            for name, value in self.parameters.items()
        }
        # A price beyond 64 bits must stay a number, where any other value would become JSON.
        figures = {n: float(v) for n, v in self.summary.items() if type(v) is int and v >= 2**63}
        return as_properties(parameters | self.summary | figures) | {"id": self.id}


def lists_of(table: pa.Table, places: Longs, size: int) -> dict[str, Any]:
    """The lists of an `OtssResult`, from a run's table whose rows have these places.

    Their numbers are small, and Neo4j packs them tightly.
    """

    def placed(values: pa.ChunkedArray, outside: int) -> list[int]:
        whole = np.full(size, outside)
        whole[places] = values.fill_null(outside).to_numpy()
        return whole.tolist()

    rounds = {name: table[PREFIX + name] for name in ("round_a", "round_b")}
    never = 1 + max(pc.max(values).as_py() or 0 for values in rounds.values())
    outcomes = {
        name: placed(pc.index_in(table[PREFIX + name], pa.array(OUTCOMES)), _OUTSIDE)
        for name in ("outcome", "outcome_before", "held", "held_before")
        if PREFIX + name in table.column_names
    }
    return outcomes | {name: placed(v, never) for name, v in rounds.items()} | {"never": never}


def as_json(value: Any) -> str:
    return json.dumps(value, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v))


def as_properties(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values as properties; those that a property cannot hold become JSON."""
    return {
        name: value if _is_property(value) else as_json(value)
        for name, value in json.loads(as_json(dict(values))).items()
        if not name.startswith(PREFIX)
    }


def _is_property(value: Any) -> bool:
    if isinstance(value, list):
        kinds = set(map(type, value))
        return len(kinds) < 2 and not kinds & {list, type(None)} and all(map(_is_property, value))
    return not isinstance(value, dict) and not (isinstance(value, int) and abs(value) >= 2**63)
