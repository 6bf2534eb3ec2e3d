"""Seeded random instances, with every awkward corner of the model."""

import numba
import numpy as np
from hypothesis import strategies as st

from otss_graphdb.model.graph import directed_graph, undirected_graph
from otss_graphdb.model.instance import make_instance
from otss_graphdb.model.outcomes import GOALS

VARIANTS = ("rounds", "imbalance", "prefer", "thresholds", "carries", "directed", "unseedable")
WEIGHED = ("weights", "prices")
CAMPAIGN = ("goal", "deadline", "importance", "bans")
# The runs with the JIT off or with bounds checks on are slow, and take one case in so many.
THINNING = 13 if numba.config.DISABLE_JIT else 3 if numba.config.BOUNDSCHECK else 1


def case_numbers(*span):
    return range(*span)[::THINNING]


def random_graph(rng, size, density=None):
    density = rng.uniform(0.1, 0.8) if density is None else density
    return undirected_graph(size, *np.nonzero(np.triu(rng.random((size, size)) < density, 1)))


def random_instance(seed, variants=(), max_size=7, graph=None):
    """Has thresholds of 0 and above the degree, seeds in both sets and isolated agents."""
    rng = np.random.default_rng(seed)
    if graph is None:
        graph = random_graph(rng, int(rng.integers(1, max_size + 1)))
    size = graph.size

    def thresholds():
        rows = 2 if "thresholds" in variants else 1
        usual = rng.integers(1, np.maximum(graph.degrees, 1) + 1, (rows, size))
        odd = rng.integers(0, graph.degrees + 3, (rows, size))
        return np.where(rng.random((rows, size)) < 0.25, odd, usual)

    def thinned(arcs, directed):
        tails, heads = arcs.arcs() if directed else arcs.ties()
        kept = rng.random(len(tails)) < 0.75
        return (directed_graph if directed else undirected_graph)(size, tails[kept], heads[kept])

    ties = graph
    if "carries" in variants:
        ties = tuple(thinned(graph, "directed" in variants) for _ in range(2))
    elif "directed" in variants:
        ties = (thinned(graph, directed=True),) * 2
    instance = make_instance(
        ties,
        thresholds(),
        thresholds(),
        rng.random((2, size)) < rng.uniform(0.05, 0.5, (2, 1)),
        prefer=rng.integers(-1, 2, size) if "prefer" in variants else -1,
        seedable=rng.random(size) < 0.75 if "unseedable" in variants else True,
        rounds=rng.integers(0, 5) if "rounds" in variants else None,
        imbalance=rng.integers(1, 3) if "imbalance" in variants else 0,
    )
    if "prices" in variants:  # Some are 0, and they differ by opinion.
        instance = instance._replace(price=rng.integers(0, 6, (2, size), np.int32))
    instance = weighted(instance, rng) if "weights" in variants else instance
    if "bans" in variants:
        instance = instance._replace(seedable=instance.seedable & (rng.random((2, size)) < 0.7))
    if "importance" in variants:  # Some are 0.
        instance = instance._replace(importance=rng.integers(0, 4, size, np.int32))
    if "deadline" in variants:
        instance = instance.with_goal(deadline=int(rng.integers(0, 4)))
    instance = instance.with_goal(exposure="exposure" in variants)
    return aiming_at(instance, rng.choice(list(GOALS)[1:])) if "goal" in variants else instance


def aiming_at(instance, goal):
    """With the goal of this name, and no seeds for sale of an opinion that it does not buy."""
    seedable = instance.seedable & np.array(GOALS[goal].buys)[:, None]
    return instance._replace(seedable=seedable).with_goal(missed_endings=GOALS[goal].missed_endings)


def weighted(instance, rng):
    """Weights of 1 to 4, alike both ways unless ties are directed, and thresholds to match."""
    table = rng.integers(1, 5, (instance.size, instance.size), np.int32)
    table = table if instance.is_directed else np.minimum(table, table.T)
    graphs = tuple(instance.listeners.graph(opinion) for opinion in range(2))
    lowered = rng.integers(0, 2, (2, 1, instance.size))
    first, second = np.maximum(2 * np.stack([instance.first, instance.second]) - lowered, 0)
    like = make_instance(
        graphs[0] if instance.speakers is instance.listeners else graphs,
        first,
        second,
        instance.given,
        weights=tuple(table[graph.arcs()] for graph in graphs),
    )
    changed = ("listeners", "speakers", "first", "second")
    return instance._replace(**{name: getattr(like, name) for name in changed})


def variant_mix(number, allowed=VARIANTS):
    """Counting `number` up goes through every combination of the allowed variants."""
    return tuple(variant for bit, variant in enumerate(allowed) if number >> bit & 1)


def instances(allowed=VARIANTS, max_size=7):
    """A Hypothesis strategy for instances under any mix of the allowed variants."""
    mixes = st.sets(st.sampled_from(allowed)) if allowed else st.just(())
    return st.builds(random_instance, st.integers(0, 2**32), mixes, st.just(max_size))
