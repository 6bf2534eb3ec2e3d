"""`camps` against the sources' own sides, and its verdict on networks of known shape."""

import argparse
import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import otss_graphdb as otss
from benchmarks.common import print_table

SIDED = ("opinion/polblogs", "opinion/us-retweets", "weighted/beefban", "weighted/ukraine")
SIZES = (120, 600, 3_000)
Row = tuple[object, ...]


def communities(*shares: float) -> tuple[int, Callable[[int, int], nx.Graph]]:
    """With a mean degree of about 10, and a tenth of the ties to anyone."""

    def make(size: int, seed: int) -> nx.Graph:
        sizes = (size * np.array(shares) / sum(shares)).astype(int)
        return nx.stochastic_block_model(sizes, np.diag(9 / sizes) + 1 / size, seed=seed)

    return len(shares), make


# The true number of sides, and a network of a size from a random seed.
SHAPES: dict[str, tuple[int, Callable[[int, int], nx.Graph]]] = {
    "2 equal communities": communities(1, 1),
    "2 communities, 3:1": communities(3, 1),
    "3 equal communities": communities(1, 1, 1),
    "3 communities, 5:3:2": communities(5, 3, 2),
    "4 equal communities": communities(*[1] * 4),
    "7 equal communities": communities(*[1] * 7),
    "random": (0, lambda size, seed: nx.gnm_random_graph(size, 3 * size, seed=seed)),
    "grid": (0, lambda size, seed: nx.grid_2d_graph(side := int(size**0.5) - seed, size // side)),
    "path": (0, lambda size, seed: nx.path_graph(size)),
    "random tree": (0, lambda size, seed: nx.random_labeled_tree(size, seed=seed)),
    "tree with hubs": (0, lambda size, seed: nx.barabasi_albert_graph(size, 1, seed=seed)),
}


def tables(data: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    return pd.read_csv(data / f"{name}.edges.csv"), pd.read_csv(data / f"{name}.agents.csv")


def camps_row(name: str, ties: pd.DataFrame, sides: "pd.Series[Any] | None") -> Row:
    """Scored on the largest component, by networkx. The time includes reading the file."""
    with tempfile.TemporaryDirectory() as folder:
        ties[["source", "target"]].to_csv(file := Path(folder, "ties.csv"), index=False)
        start = time.perf_counter()
        found = otss.camps(file)
        seconds = time.perf_counter() - start
    scores = [""] * 3
    if sides is not None:
        graph = nx.from_pandas_edgelist(ties[ties["source"] != ties["target"]])
        graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
        everyone = set(graph)
        ours = everyone & set(map(int, found.a))
        theirs = everyone & set(sides.index[sides == sides.iloc[0]])
        differing = len(ours ^ theirs) / len(everyone)
        scores = [f"{max(differing, 1 - differing):.1%}"] + [
            f"{nx.community.modularity(graph, [camp, everyone - camp]):.3f}"
            for camp in (ours, theirs)
        ]
    verdict = f"{found.polarisation:.2f}" + ("" if found.polarised else ", no camps")
    return name, f"{len(ties):,}", *scores, verdict, f"{seconds:.1f}"


def camps_rows(data: Path | None, size: int) -> Iterator[Row]:
    for name in SIDED if data else ():
        ties, agents = tables(data or Path(), name)
        yield camps_row(Path(name).name, ties, agents.set_index("id")["side"])
    made = otss.generate("polarised", size=size)
    yield camps_row("generated", made.ties, made.agents.set_index("id")["camp"])
    yield camps_row("random", otss.generate("polarised", size=size // 10, mixing=0.5).ties, None)
    for name in "path", "grid", "random tree":
        graph = nx.convert_node_labels_to_integers(SHAPES[name][1](size, 0))
        yield camps_row(name, nx.to_pandas_edgelist(graph), None)


def shape_row(name: str, seeds: int) -> Row:
    count, make = SHAPES[name]
    found = [
        otss.camps(nx.convert_node_labels_to_integers(make(size, seed)), random_seed=seed)
        for size in SIZES
        for seed in range(seeds)
    ]
    called_two = sum(each.polarised for each in found)
    return name, len(found), called_two, sum(len(each.sides) == count for each in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="with opinion/, weighted/")
    parser.add_argument("--size", type=int, default=200_000, help="of the generated network")
    parser.add_argument("--seeds", type=int, default=3, help="for each shape and size")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    header = ("network", "ties", "agree", "modularity", "the source's", "polarisation", "seconds")
    print_table(header, camps_rows(given.data, given.size))
    rows = (shape_row(name, given.seeds) for name in SHAPES)
    print_table(("shape", "networks", "called two camps", "right number of sides"), rows)


if __name__ == "__main__":
    main()
