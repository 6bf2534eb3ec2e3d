"""`camps` against the sources' own sides."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

import otss_graphdb as otss
from benchmarks.common import print_table

SIDED = ("opinion/polblogs", "opinion/us-retweets", "weighted/beefban", "weighted/ukraine")
Row = tuple[object, ...]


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="with opinion/, weighted/")
    parser.add_argument("--size", type=int, default=200_000, help="of the generated network")
    given = parser.parse_args()
    header = ("network", "ties", "agree", "modularity", "the source's", "polarisation", "seconds")
    print_table(header, camps_rows(given.data, given.size))


if __name__ == "__main__":
    main()
