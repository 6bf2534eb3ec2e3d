"""Networks and runs for the store's tests, and ways to look at the database."""

from unittest import mock

import numpy as np
import pandas as pd

from otss_graphdb.model.instance import NEVER
from otss_graphdb.model.network import simple_network
from otss_graphdb.store import tuning
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.layout.records import RunRecord
from otss_graphdb.store.read import snapshot


def cypher(text, **parameters):
    """The rows of a statement as lists. Unlike a command, it cleans up nothing."""
    return [list(row.values()) for row in connect().write(text, **parameters)]


def random_network(size, seed=0):
    """Shuffled ids, each type of attribute with gaps, a hub, and ties that differ in all."""
    rng = np.random.default_rng(seed)
    agents = pd.DataFrame(
        {
            "camp": pd.array(rng.choice(["left", "right"], size), "str"),
            "f1": pd.array(rng.integers(1, 3, size), "Int64"),
            "weight": pd.array(rng.random(size), "Float64"),
            "active": pd.array(rng.random(size) < 0.5, "boolean"),
        },
        index=pd.Index([f"{number:03}" for number in rng.permutation(size)], dtype="str"),
    )
    agents.iloc[1, :] = None
    sources, targets = rng.integers(size, size=(2, 2 * size))
    sources[: size // 2] = 0
    channels = rng.choice([3, 15, 1], 2 * size)
    attributes = {
        "weight": pd.Series(rng.integers(1, 30, 2 * size) / 10, dtype="Float64"),
        "forward": pd.Series(rng.choice(["x", "", None], 2 * size), dtype="str"),
    }
    return simple_network(agents, sources, targets, channels, attributes)


def halves(seed):
    """Two small lists of ties among the same few agents, with repeats, loops and gaps."""
    rng = np.random.default_rng(seed)
    rows, agents = rng.integers(2, 16), [*"pqrstuvwxyz"][: rng.integers(2, 12)]
    ties = pd.DataFrame({end: rng.choice(agents, rows) for end in ("source", "target")})
    ties["channels"] = rng.choice([[3], [3], [15], [3, 15, 1]][rng.integers(4)], rows)
    columns = {
        "weight": pd.array(rng.choice([0.1, 0.2, 0.7][: rng.integers(1, 4)], rows), "Float64"),
        "calls": pd.array(rng.choice([1, 5, None], rows), "Int64"),
        "forward": pd.array(rng.choice(["kin", "work", None], rows), "str"),
        "close": pd.array(rng.choice([True, False, None], rows), "boolean"),
    }
    ties = ties.assign(**{name: each for name, each in columns.items() if rng.random() < 0.4})
    cut = rng.integers(1, rows)
    parts = [ties[:cut], ties[cut:]]
    # A list that has every tie both ways alike says nothing twice, and its parts are no such lists.
    pairs = [[*zip(each.source, each.target, strict=True)] for each in (*parts, ties)]
    for listed in ([(a, b) for a, b in each if a != b] for each in pairs):
        if not listed or all((b, a) in listed for a, b in listed):
            return halves(seed + 10**7)
    return parts


def listed_network(ties, **attributes):
    places, ids = pd.factorize(ties[["source", "target"]].to_numpy().ravel())
    agents = pd.DataFrame(attributes, index=pd.Index(ids, dtype="str", name="id"))
    values = dict(ties.drop(columns=["source", "target", "channels"]).items())
    return simple_network(agents, places[::2], places[1::2], ties["channels"], values)


def by_ids(network):
    """The agents' values by id, and the ties' by their two ids, whichever way they point."""

    def rows(frame, size):
        plain = frame.astype(object).where(frame.notna(), None)
        return plain.to_dict("records") if frame.shape[1] else [{}] * size

    ends = network.ids[network.sources], network.ids[network.targets]
    ways = (rows(frame, network.tie_count) for frame in (network.forward, network.backward))
    ties = {
        frozenset([source, target]): {source: (way & 3, along), target: (way >> 2, against)}
        for source, target, way, along, against in zip(*ends, network.channels, *ways, strict=True)
    }
    return dict(zip(network.ids, rows(network.agents, network.size), strict=True)), ties


def random_run(size, seed=0):
    rng = np.random.default_rng(seed)
    gained, before = rng.choice([0, 1, 2, NEVER], (2, 2, size)).astype(np.int32)
    extra = (gained == 0) & (before != 0)
    summary = {"status": "feasible", "cost": int(extra.sum()), "rounds": 2}
    summary |= {"lower_bound": 0, "unbalanced": 0, "unbalanced_before": 0}
    summary |= {"method": "search", "seconds": 0.0}
    return RunRecord(summary, {"f1": "50%"}, extra, gained, before, id=f"run-{seed}")


def contents(network):
    """A network as plain values, whatever the order of its ties."""
    agents = network.agents.astype(object).where(network.agents.notna(), None)
    ties = zip(network.sources, network.targets, network.channels, strict=True)
    ties = [(int(source), int(target), int(way)) for source, target, way in ties]
    found = {
        "ids": network.ids.tolist(),
        "attributes": [(name, str(network.agents[name].dtype), [*agents[name]]) for name in agents],
        "ties": sorted(ties),
    }
    for name in network.forward:
        ways = [frame[name] for frame in (network.forward, network.backward)]
        values = [way.astype(object).where(way.notna(), None) for way in ways]
        found[f"tie {name}"] = {
            tie[:2]: tuple(both) for tie, *both in zip(ties, *values, strict=True)
        }
        found[f"type of tie {name}"] = [str(way.dtype) for way in ways]
    return found


def written_back(name):
    """Each agent's labels and result properties, by id."""
    rows = cypher("MATCH (a:Agent {network: $n}) RETURN a.id, labels(a), properties(a)", n=name)
    assert len({row[0] for row in rows}) == len(rows), "an agent is there twice"
    own = ("otss_key", "otss_index", "otss_source_id")
    return {
        agent: (
            set(labels) - {"Agent"},
            {key: v for key, v in properties.items() if key.startswith("otss_") and key not in own},
        )
        for agent, labels, properties in rows
    }


def expected_results(ids, record):
    """What docs/reference/schema.md says that a run puts on the agents, one at a time."""
    words = {(False, False): "none", (True, False): "a", (False, True): "b", (True, True): "both"}
    expected = {}
    for row, agent in enumerate(ids):
        after, before = (
            words[tuple((gained[:, row] < NEVER).tolist())]
            for gained in (record.gained, record.gained_before)
        )
        labels = {
            {"both": "OtssBoth", "a": "OtssOnlyA", "b": "OtssOnlyB"}.get(after),
            {"a": "OtssOnlyABefore", "b": "OtssOnlyBBefore"}.get(before),
        }
        properties = {"otss_run": record.id, "otss_outcome": after, "otss_outcome_before": before}
        for opinion, letter in enumerate("ab"):
            properties[f"otss_extra_{letter}"] = bool(record.extra[opinion, row])
            if record.extra[opinion, row]:
                labels.add(f"OtssExtra{letter.upper()}")
            if record.gained[opinion, row] < NEVER:
                properties[f"otss_round_{letter}"] = int(record.gained[opinion, row])
        expected[agent] = (labels - {None}, properties)
    return expected


def leftovers(name):
    """How many working nodes of a network there are."""
    text = "MATCH (n:OtssJob|OtssHidden {otss_network: $name}) RETURN count(n)"
    return cypher(text, name=name)[0][0]


def no_extraction():
    """Within this, reading a network from the server fails the test."""
    return mock.patch.object(snapshot, "_read", side_effect=AssertionError("extracted"))


def use_small_batches(batch, assign=setattr):
    """Make a small network take many transactions, as a large one does."""
    for name in dir(tuning):
        if name.endswith(("_AGENTS", "_TIES")) or name.startswith("SMALL"):
            assign(tuning, name, 0 if name.startswith("SMALL") else batch)
    assign(tuning, "CREATE_CELLS", 100 * batch)
