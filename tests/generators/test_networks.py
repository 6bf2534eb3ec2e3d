import networkx as nx
import numpy as np
import pytest

from otss_graphdb.generators.families import FAMILIES, family
from otss_graphdb.generators.polarised import polarised
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.process import spread


def largest_component(graph):
    return max(map(len, nx.connected_components(graph)), default=0)


def are_stars(forest):
    return all(min(forest.degree[u], forest.degree[v]) == 1 for u, v in forest.edges)


def without_hubs(graph, k):
    return graph.subgraph(range(k, len(graph)))


def elimination_width(graph):
    """Eliminating from the last agent to the first."""
    graph, width = graph.copy(), 0
    for agent in reversed(range(len(graph))):
        width = max(width, graph.degree[agent])
        graph.add_edges_from(nx.complete_graph(list(graph[agent])).edges)
        graph.remove_node(agent)
    return width


def separation(graph):
    cuts = range(1, len(graph))
    return max(
        (sum(max(graph[v], default=0) >= cut for v in range(cut)) for cut in cuts), default=0
    )


def depth(graph):
    """Removing the lowest agent of each component."""
    parts = nx.connected_components(graph)
    return max((1 + depth(graph.subgraph(part - {min(part)})) for part in parts), default=0)


HOLDS = {
    "vertex_cover": lambda graph, k: largest_component(without_hubs(graph, k)) <= 1,
    "path_cover_3": lambda graph, k: largest_component(without_hubs(graph, k)) <= 2,
    "path_cover_4": lambda graph, k: are_stars(without_hubs(graph, k)),
    "vertex_integrity": lambda graph, k: largest_component(without_hubs(graph, k)) <= k,
    "feedback_vertex_set": lambda graph, k: not nx.cycle_basis(without_hubs(graph, k)),
    "treewidth": lambda graph, k: elimination_width(graph) <= k,
    "pathwidth": lambda graph, k: separation(graph) <= k,
    "treedepth": lambda graph, k: depth(graph) <= k,
}


@pytest.mark.parametrize("measure", FAMILIES)
def test_a_family_keeps_its_parameter_small(measure):
    for size, parameter in [(2, 1), (2, 5), (7, 3), (60, 1), (150, 2), (150, 4)]:
        instance = family(measure, agents=size, parameter=parameter, random_seed=size).instance
        graph = nx.empty_graph(size)
        graph.add_edges_from(np.transpose(instance.graph().ties()).tolist())
        assert HOLDS[measure](graph, parameter)
    assert nx.is_connected(graph)
    assert not HOLDS[measure](graph, 2)
    assert spread(instance).unbalanced > 0


def test_thresholds_stay_within_the_degree_and_the_cap():
    instance = family("treewidth", max_threshold=2).instance
    for thresholds in (instance.first, instance.second):
        assert (thresholds <= np.minimum(instance.speakers.degrees, 2)).all()
        assert thresholds.max() == 2


def test_a_polarised_network_has_camps_and_hubs():
    instance, columns, *_ = polarised(agents=20_000, degree=8, mixing=0.2)
    graph, in_a = instance.graph(), columns["camp"] == "a"
    sources, targets = graph.ties()
    assert graph.degrees.mean() == pytest.approx(8, rel=0.1)
    assert graph.degrees.max() > 50 * np.median(graph.degrees)
    assert (in_a[sources] != in_a[targets]).mean() == pytest.approx(0.2, abs=0.02)
    assert in_a[instance.given[A]].all()
    assert not in_a[instance.given[B]].any()
