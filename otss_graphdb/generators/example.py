"""The paper's running example."""

import numpy as np

from otss_graphdb.generators.generated import Generated
from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.model.instance import A, make_instance


def running_example() -> Generated:
    """Ten agents, whom one extra seed balances."""
    ties = [(0, 1), (0, 2), (0, 3), (0, 4), (2, 3), (2, 5), (3, 6), (4, 7), (4, 8), (8, 9)]
    agents = np.arange(10)
    instance = make_instance(
        undirected_graph(10, *np.transpose(ties)),
        first=[2, 5, 1, 1, 2, 1, 1, 1, 2, 1],
        second=[1, 5, 2, 6, 2, 1, 1, 1, 1, 1],
        given=[np.isin(agents, [2, 5, 6]), np.isin(agents, [6, 7, 9])],
    )
    planted = instance.no_seeds()
    planted[A, 4] = True
    return Generated(instance, {}, budget=1, solvable=True, planted=planted)
