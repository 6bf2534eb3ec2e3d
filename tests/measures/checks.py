"""Independent checks of witnesses, and the values by brute force. Nothing here is shared."""

import functools
import itertools

import networkx as nx
import numpy as np

from otss_graphdb.measures.nice import FORGET, INTRODUCE, JOIN, LEAF, TIE
from otss_graphdb.model.graph import undirected_graph


def to_networkx(graph):
    network = nx.empty_graph(graph.size)
    network.add_edges_from(zip(*(ends.tolist() for ends in graph.ties()), strict=True))
    return network


def from_networkx(network):
    network = nx.convert_node_labels_to_integers(network)
    return undirected_graph(len(network), *np.array(network.edges, np.int64).reshape(-1, 2).T)


def has_path(network, length):
    def extends(path):
        return len(path) == length or any(
            extends([*path, agent]) for agent in network[path[-1]] if agent not in path
        )

    return any(extends([agent]) for agent in network)


def modulator_value(name, network, modulator):
    """The value that the modulator shows, or None if it is none."""
    assert len(set(modulator)) == len(modulator)
    assert set(modulator) <= set(network)
    rest = network.copy()
    rest.remove_nodes_from(modulator)
    if name == "vertex_integrity":
        return max([len(modulator), *map(len, nx.connected_components(rest))])
    if name == "feedback_vertex_set":
        return None if nx.cycle_basis(rest) else len(modulator)
    length = {"vertex_cover": 2, "path_cover_3": 3, "path_cover_4": 4}[name]
    return None if has_path(rest, length) else len(modulator)


def decomposition_width(network, bags, links, path=False):
    tree = nx.empty_graph(len(bags))
    tree.add_edges_from(links)
    assert nx.is_tree(tree)
    assert not path or all(degree <= 2 for _, degree in tree.degree)
    nodes_with = {agent: set() for agent in network}
    for node, bag in enumerate(bags):
        assert len(set(bag)) == len(bag)
        for agent in bag:
            nodes_with[agent].add(node)
    assert all(nodes_with[one] & nodes_with[other] for one, other in network.edges)
    assert all(nodes and nx.is_connected(tree.subgraph(nodes)) for nodes in nodes_with.values())
    return max(1, *map(len, bags)) - 1


def forest_depth(network, parents):
    """`parents` maps each agent to its parent or None."""
    assert set(parents) == set(network)
    above = {}
    for agent in network:
        above[agent], parent = set(), parents[agent]
        while parent is not None:
            assert parent not in above[agent]
            above[agent].add(parent)
            parent = parents[parent]
    assert all(one in above[other] or other in above[one] for one, other in network.edges)
    return max((len(ancestors) + 1 for ancestors in above.values()), default=0)


def witness_value(name, graph, witness):
    network = to_networkx(graph)
    if name == "treedepth":
        return forest_depth(network, {v: None if p < 0 else p for v, p in enumerate(witness)})
    if name in ("treewidth", "pathwidth"):
        bags = [witness.bag(node).tolist() for node in range(len(witness.parents))]
        links = list(enumerate(witness.parents[:-1].tolist()))
        assert witness.parents[-1] == -1
        assert all(node < parent for node, parent in links)
        assert all(bag == sorted(bag) for bag in bags)
        return decomposition_width(network, bags, links, path=name == "pathwidth")
    assert witness.dtype == np.int32
    assert witness.tolist() == sorted(witness)
    return modulator_value(name, network, witness.tolist())


def nice_width(graph, nice):
    stack, bags, ties = [], [], []
    for node, (kind, agent, other) in enumerate(zip(*(c.tolist() for c in nice), strict=True)):
        child, bag = (None, set()) if kind == LEAF else stack.pop()
        assert kind == LEAF or child == node - 1
        if kind in (INTRODUCE, FORGET):
            assert (agent in bag) == (kind == FORGET)
            bag = bag ^ {agent}
        elif kind == TIE:
            assert {agent, other} <= bag
            ties.append((min(agent, other), max(agent, other)))
        elif kind == JOIN:
            assert stack.pop() == (other, bag)
        stack.append((node, bag))
        bags.append(bag)
    assert stack == [(len(bags) - 1, set())]
    assert sorted(ties) == sorted(to_networkx(graph).edges)
    assert sorted(nice.agents[nice.kinds == FORGET]) == list(range(graph.size))
    return max(1, *map(len, bags)) - 1


def brute_force(name, graph):
    network = to_networkx(graph)
    if name in ("treewidth", "pathwidth", "treedepth"):
        return _best_order(name, network)
    best = len(network)
    for size in range(len(network)):
        if size >= best:
            break
        for agents in itertools.combinations(network, size):
            value = modulator_value(name, network, agents)
            best = best if value is None else min(best, value)
    return best


def _best_order(name, network):
    neighbours = {agent: set(network[agent]) for agent in network}

    def boundary(agents):
        return set().union(*(neighbours[agent] for agent in agents)) - agents

    def component(agents):
        found = {min(agents)}
        while more := boundary(found) & agents:
            found |= more
        return frozenset(found)

    @functools.cache
    def cost(agents):
        if not agents:
            return 0
        if name != "pathwidth" and (part := component(agents)) != agents:
            return max(cost(part), cost(agents - part))
        below = min(cost(agents - {agent}) for agent in agents)
        return below + 1 if name == "treedepth" else max(below, len(boundary(agents)))

    return cost(frozenset(network))
