"""Writes what a user of a release may have kept: files, saved results and a database.

Run it with the release's code and an empty home, which gets a Neo4j of its own:

    OTSS_HOME=/tmp/empty PYTHONPATH=RELEASE python tests/released/write_fixtures.py FOLDER

d0d9bd3/ was written so by that commit, and version-3/ by the release that brought version 3 of
saved results and version 2 of stored networks. Never edit a folder, nor write it again.
`figures.json` has what the release made of each run and file when it opened them.
"""

import json
import os
import sys
from pathlib import Path

import networkx as nx
import pandas as pd

import otss_graphdb as otss

STORED, LABEL, TIE = "released-club", "ReleasedMember", "RELEASED_MEETS"
MODEL = {"f1": "25%", "f2": "50%"}
PRICED = MODEL | {"weight": "hours", "price": "fee"}
VARIANTS = {"rounds": 3, "imbalance": 2, "prefer": "a", "f2_b": "40%", "never_seed": ["2"]}
SEEDS = {"extra_a": ["33"], "extra_b": ["0"]}
EFFORT, SAMPLES = {"work_limit": 0.05}, {"samples": 64}
DOUBT = {"doubt": 5, "refusal": "10%"}
TYPES = """column = "club"

[types.officer]
thresholds = [
    { f1 = 1, f2 = "80%", probability = 0.7 },
    { f1 = "10%..40%", f2 = "2..4", probability = 0.3 },
]
given = { a = 0.1, b = 0.2, both = 0.01 }
refusal = "20%"

[default]
thresholds = { f1 = "20%..50%", f2 = "30%..70%" }

[ties]
a = 0.9
b = 0.8
together = true
"""

# Each kind of run: the function and its options.
KINDS = {
    "solve": ("solve", MODEL | EFFORT | {"method": "exact", "work_limit": 5}),
    "priced": ("solve", PRICED | EFFORT | {"keep_a": ["30"], "names": "old,new"}),
    "variants": ("solve", MODEL | EFFORT | VARIANTS | {"directed": "source-to-target"}),
    "subgraph": ("solve", MODEL | EFFORT | {"around": ["0"], "hops": 1}),
    "budget": ("solve", MODEL | EFFORT | {"budget": 1}),
    "simulate": ("simulate", PRICED | SEEDS),
    "frontier": ("frontier", MODEL | EFFORT),
    "estimate": ("estimate", SEEDS | SAMPLES | {"types": "types.toml"}),
    "samples": ("solve_samples", MODEL | EFFORT | {"doubt": 5, "samples": 3}),
    "compare": ("compare", MODEL | EFFORT | DOUBT | SAMPLES | {"budget": 3}),
    "sensitivity": ("sensitivity", MODEL | EFFORT | SEEDS | {"steps": 2}),
    "robust": ("robust", PRICED | EFFORT | DOUBT | SAMPLES),
}
CAMPAIGN = {"goal": "reach-a", "group": "club", "budget": 2}
# Those that d0d9bd3 lacks.
LATER_KINDS = {
    "goal": ("solve", MODEL | EFFORT | {"goal": "both", "group": "club"}),
    "fair": ("robust", MODEL | EFFORT | DOUBT | SAMPLES | CAMPAIGN | {"fair": True}),
    "exposure": ("estimate", SEEDS | SAMPLES | {"threshold": 1, "chance": 0.2, "exposure": True}),
}
IS_LATER = hasattr(otss, "changes")
WRITTEN_KINDS = KINDS | LATER_KINDS if IS_LATER else KINDS
FILES = {"source": "ties.csv", "agents": "agents.csv"}


def write_network():
    """Zachary's karate club, with weights, decimal prices and years of adoption."""
    club = nx.karate_club_graph()
    ties = pd.DataFrame(club.edges(data="weight"), columns=["source", "target", "hours"])
    steps = nx.multi_source_dijkstra_path_length(club, {0})
    agents = [
        {
            "id": member,
            "opinion": {0: "a", 1: "a", 32: "b", 33: "b"}.get(member),
            "club": "officer" if side == "Officer" else "teacher",
            "fee": 0.5 + member % 3,
            "year": 2000 + steps[member],
        }
        for member, side in club.nodes(data="club")
    ]
    ties.to_csv("ties.csv", index=False)
    pd.DataFrame(agents).to_csv("agents.csv", index=False)
    return agents, ties.to_dict("records")


def figures(source, run=None):
    """A result's figures, each agent's outcome, one agent's story, and the verdict on it."""
    result = otss.load_result(source, run)
    frame = result.to_frame()
    return {
        "result": result.to_dict(),
        "outcomes": " ".join(frame["otss_outcome"]),
        "story": otss.explain(source, "8", run=run).to_dict(),
        "verdict": otss.verify(result).verdict,
    }


def write_files():
    otss.calibrate(**FILES, adopted="year", by="club", out="calibrated.toml")
    for kind, (function, options) in WRITTEN_KINDS.items():
        if kind == "frontier":
            otss.frontier(**FILES, **options).result.save("frontier.json")
        elif kind != "subgraph":
            getattr(otss, function)(**FILES, **options, out=f"{kind}.json")
    model = MODEL if IS_LATER else PRICED  # The appended tie has no weight.
    otss.solve(STORED, **model, **EFFORT, write=False, out="unstored.json")
    return {file.name: figures(file.name) for file in sorted(Path().glob("*.json"))}


def write_runs():
    otss.ingest(**FILES, name=STORED)
    for function, options in WRITTEN_KINDS.values():
        getattr(otss, function)(STORED, **options, write=True)
    otss.structure(STORED, measures=["vertex_cover", "treewidth"])
    otss.camps(STORED, known_a=["0"], known_b=["33"])
    kinds = [*WRITTEN_KINDS]
    if IS_LATER:  # All runs so far become stale, and the last is made on a second state.
        otss.ingest(pd.DataFrame({"source": ["33"], "target": ["16"]}), name=STORED, append=True)
        otss.solve(STORED, **MODEL, **EFFORT)
        kinds.append("appended")
    runs = zip(kinds, otss.runs(STORED), strict=True)
    return {kind: figures(STORED, run["id"]) for kind, run in runs}


def write_in_place(agents, ties):
    otss.query(
        f"""UNWIND $agents AS agent CREATE (n:{LABEL}) SET n = agent
            WITH collect(n) AS nodes UNWIND $ties AS tie
            WITH tie, nodes[tie.source] AS source, nodes[tie.target] AS target
            CREATE (source)-[:{TIE} {{hours: tie.hours}}]->(target)""",
        {"agents": agents, "ties": ties},
        write=True,
    )
    otss.solve(label=LABEL, relationship_type=TIE, id_property="id", **PRICED, **EFFORT)
    (name,) = (each["name"] for each in otss.networks() if each["in_place"])
    return {"name": name, **figures(name)}


def dump():
    """All nodes, and the relationships with the places of their ends. Bytes are in hex."""
    nodes = otss.query(
        "MATCH (n) RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties"
    )
    places = {node.pop("id"): place for place, node in enumerate(nodes)}
    links = otss.query(
        """MATCH (a)-[r]->(b) RETURN elementId(a) AS start, elementId(b) AS end,
           type(r) AS type, properties(r) AS properties"""
    )
    links = [link | {end: places[link[end]] for end in ("start", "end")} for link in links]
    return {"nodes": nodes, "relationships": links}


def write_json(path, parts):
    """One entry to a line."""

    def text(value):
        return json.dumps(value, default=str, sort_keys=True)

    def lines(part):
        if isinstance(part, list):
            return "[\n" + ",\n".join(map(text, part)) + "\n]"
        return "{\n" + ",\n".join(f'"{key}": {text(part[key])}' for key in part) + "\n}"

    body = ",\n".join(f'"{name}": {lines(part)}' for name, part in parts.items())
    Path(path).write_text("{" + body + "}\n")


if __name__ == "__main__":
    if otss.query("MATCH (n) RETURN n LIMIT 1"):
        sys.exit("The database is not empty; set OTSS_HOME to a new folder.")
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    network = write_network()
    Path("types.toml").write_text(TYPES)
    found = {"runs": write_runs(), "files": write_files(), "in_place": write_in_place(*network)}
    found["listed"] = otss.runs(STORED)
    write_json("database.json", dump())
    write_json("figures.json", found)
