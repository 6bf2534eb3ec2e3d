"""The writes, each from a known old state to a known new one, and a check of the state."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

import otss_graphdb as otss
from otss_graphdb.model.instance import NEVER
from otss_graphdb.model.union import united
from otss_graphdb.store.appending import append_network
from otss_graphdb.store.extract import extract
from otss_graphdb.store.networks import store_network
from otss_graphdb.views.library import find_query
from tests.store.examples import (
    contents,
    cypher,
    expected_results,
    leftovers,
    random_network,
    random_run,
    written_back,
)


class State(NamedTuple):
    """A network by its random seed, and its runs by theirs."""

    network: int | None = None
    runs: tuple[int, ...] = ()
    is_grown: bool = False  # whether another network has been appended since the runs
    former_runs: tuple[int, ...] = ()  # from before a replace


WRITES = {
    "ingest": (State(), State(1)),
    "replace": (State(1, (1,)), State(2, former_runs=(1,))),
    "append": (State(1, (1,)), State(1, (1,), is_grown=True)),
    "drop a run": (State(1, (1,)), State(1)),
    "write-back": (State(1, (1,)), State(1, (1, 2))),
    "drop": (State(1, (1,)), State()),
}
# A replace is in bulk only if it has no runs to keep.
ALL_WRITES = WRITES | {"replace without runs": (State(1), State(2))}


class Subject:
    """A named network of about `size` agents. Its versions differ in size, ties and runs."""

    def __init__(self, name, size):
        self.name, self.size = name, size

    def network(self, state):
        network = random_network(self.size + state.network, state.network)
        return united(network, self.addition()) if state.is_grown else network

    def addition(self):
        return random_network(self.size + 9, 9)

    def run(self, state):
        return random_run(self.size + state.network, state.runs[-1])

    def prepare(self, state):
        with suppress(otss.NotFoundError):
            otss.drop(self.name)
        if state.network:
            store_network(self.name, self.network(state))
        if state.runs:
            extract(self.name, {})[1].write_run(self.run(state))

    def write(self, kind):
        _, new = ALL_WRITES[kind]
        if kind == "drop":
            otss.drop(self.name)
        elif kind == "drop a run":
            otss.drop(self.name, run=1)
        elif kind == "append":
            append_network(self.name, self.addition())
        elif kind == "write-back":
            extract(self.name, {})[1].write_run(self.run(new))
        else:
            store_network(self.name, self.network(new), replace=kind != "ingest")

    def state_in_library(self, kind):
        """The state that library queries see when nothing has cleaned up, as in the Browser."""
        seen = self._library("overview"), {row[0] for row in self._library("seeds")}
        for state in ALL_WRITES[kind]:
            if seen == self._expected_in_library(state):
                return state
        raise AssertionError(f"neither the old state nor the new one after {kind}: {seen[0]}")

    def check_commands(self, state):
        """The next command shows this state, and leaves nothing else for plain Cypher to see."""
        listed = [network for network in otss.networks() if network["name"] == self.name]
        assert leftovers(self.name) == 0
        assert len(listed) == bool(state.network)
        if not state.network:
            assert written_back(self.name) == {}
            return
        network = self.network(state)
        for selection in ({}, {"cypher": "MATCH (a:Agent {network: $network}) RETURN a"}):
            assert contents(extract(self.name, selection)[0]) == contents(network)  # copy or not
        ties = "MATCH (:Agent {network: $name})-[tie:KNOWS]->() RETURN count(tie)"
        assert cypher(ties, name=self.name) == [[network.tie_count]]
        assert [run["id"] for run in otss.runs(self.name)] == [
            f"run-{n}" for n in state.former_runs + state.runs
        ]
        states = "MATCH (s:OtssState {otss_network: $name}) RETURN count(DISTINCT s.digest)"
        assert cypher(states, name=self.name) == [[int(bool(state.former_runs + state.runs))]]
        size = self.size + state.network
        costs = [random_run(size, seed).summary["cost"] for seed in state.runs]
        seeds = "MATCH (:Agent {network: $name})<-[seeds:SEEDS]-() RETURN count(seeds)"
        assert cypher(seeds, name=self.name) == [[sum(costs)]]
        blank = {agent: (set(), {}) for agent in network.ids}
        expected = expected_results(network.ids[:size], self.run(state)) if state.runs else {}
        assert written_back(self.name) == blank | expected

    def _library(self, name):
        query = find_query(name)
        return cypher(query.text, **query.bind({"network": self.name}))

    def _expected_in_library(self, state):
        if not state.network:
            return [], set()
        network = self.network(state)
        if not state.runs:
            return [[network.size, network.tie_count, *[None] * 17]], set()
        run = self.run(state)
        before, after = (
            np.sum(gained < NEVER, axis=0) for gained in (run.gained_before, run.gained)
        )
        facts = [len(state.runs), "feasible", run.summary["cost"], run.summary["lower_bound"]]
        counts = [np.sum(before == 1), np.sum(after == 1), np.sum(after == 2)]
        seeds = set(network.ids[np.flatnonzero(run.extra.any(axis=0))])
        a, b = run.gained < NEVER
        endings = [np.sum(a & ~b), np.sum(b & ~a), np.sum(after == 0)]
        missed = [run.summary.get(key) for key in ("unbalanced_before", "unbalanced")]
        goal = [*endings, "balance", "one-sided agents", *missed, None]
        return [[network.size, network.tie_count, *facts, *counts, "solve", None, *goal]], seeds
