"""The hashes by which a run knows its network. Stored runs depend on their exact values."""

import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.model.instance import A, B
from otss_graphdb.model.network import Network
from otss_graphdb.problem.chances import tie_chances
from otss_graphdb.problem.columns import find_column
from otss_graphdb.problem.problem import Problem
from otss_graphdb.runtime.feedback import muted


def instance_digest(problem: Problem) -> str:
    """A hash of all that the answer rests on, a dot, and a hash of the order of the agents.

    The first part covers the ids, who hears whom with what weight, the thresholds, given seeds,
    prices and bans, and any importance, groups, refusals, types and ties' chances. Other attributes
    may change freely. It is a sum over the agents, so their order plays no part. Random samples do
    depend on that.
    """
    instance, drawn, aim = problem.stated, problem.question.uncertainty, problem.question.aim
    ids = pd.util.hash_array(problem.network.ids.to_numpy(object), categorize=False)
    rows = [*instance.first, *instance.second, *instance.given, *instance.price]
    rows += [*problem.kept, instance.prefer, instance.seedable[A]]
    rows += [] if np.array_equal(*instance.seedable) else [instance.seedable[B]]
    rows += [] if aim.importance is None else [instance.importance]
    columns = drawn.refusal, drawn.types and drawn.types.get("column", "type")
    for name in (*columns, drawn.refusal_a, drawn.refusal_b, aim.group, aim.group_budget):
        if isinstance(name, str) and (values := find_column(problem.network, name)) is not None:
            rows.append(pd.util.hash_array(values.astype("str").fillna("").to_numpy(object)))
    ties = instance.speakers
    heard = ids[ties.agents] if ties.weights is None else ids[ties.agents] * _words(ties.weights)
    rows += [*_sums(heard, ties.offsets)]
    if any(isinstance(rule, str) for rule in drawn.chances().values()):
        with muted():
            chances = tie_chances(problem, drawn).carries
        ties = instance.listeners
        # In 32 bits, since some formats keep no more.
        told = ids[ties.agents] * _words(chances.astype(np.float32).view(np.uint32))
        rows += [_sums(told[opinion], ties.offsets[opinion]) for opinion in (A, B)]
    agents = ids
    for row in rows:
        agents = pd.util.hash_array(agents + _words(row))
    return f"{int(agents.sum()):016x}.{hashlib.sha256(ids.astype('<u8').data).hexdigest()[:8]}"


def is_same_instance(first: str, second: str) -> bool:
    return first.partition(".")[0] == second.partition(".")[0]


def _sums(words: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return np.diff(np.concatenate([_words(np.zeros(1)), np.cumsum(words)])[offsets])


def _words(values: np.ndarray) -> np.ndarray:
    return values.astype(np.uint64)


def network_digest(network: Network) -> str:
    """A hash of the ids and of who is tied to whom, whatever the format and the order of rows.

    Attributes and directions are left out, since formats differ in what they keep of them.
    """
    ids = pa.array(network.ids.to_numpy(object), pa.large_string())
    order = pc.sort_indices(ids).to_numpy().astype(np.int64)
    ranks = np.empty(network.size, np.int64)
    ranks[order] = np.arange(network.size)
    tails, heads = ranks[network.sources], ranks[network.targets]
    pairs = np.sort(np.minimum(tails, heads) << 32 | np.maximum(tails, heads))
    ids = ids.take(order)
    lengths = pc.binary_length(ids).to_numpy()
    digest = hashlib.sha256()
    for numbers in ([network.size, len(pairs)], lengths, pairs):
        digest.update(np.ascontiguousarray(numbers, "<i8").data)
    digest.update("".join(ids.to_pylist()).encode())
    return f"sha256:{digest.hexdigest()}"
