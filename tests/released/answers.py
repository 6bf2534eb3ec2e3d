"""Answers under a work limit, on generated instances across the variants, methods and analyses.

`answers.json` has those of the last release, and how they vary with the random seed.

    python -m tests.released.answers --exact [WORD ...]   lists what differs, in cases with a word
    python -m tests.released.answers --write              pins a new release

A move or a rename must make no difference. A new search may, but must pass `test_answers.py`.
"""

import argparse
import hashlib
import json
import logging
import sys
from pathlib import Path

import networkx as nx
import numpy as np

import otss_graphdb as otss
from tests.released.comparing import UNPINNED, differences

PINNED = Path(__file__).with_suffix(".json")
RANDOM_SEEDS = range(5)
TYPES = {"ties": {"a": 0.9, "b": 0.8}}

SOCIAL = {"kind": "polarised", "size": 400, "degree": 6}
SMALL = {"kind": "polarised", "size": 40, "degree": 4, "given_share": 0.2}
SPARSE = {"kind": "polarised", "size": 1500, "degree": 2.5}
COMPETING, ALIKE = {"f1": "25%", "f2": "50%"}, {"f1": "35%", "f2": "35%"}
CLASSIC = {"classic": True, "threshold": "50%"}
FEW_ROUNDS = {"rounds": 3}

# These also have the columns that `with_columns` adds.
RICH, SMALL_RICH = SOCIAL | {"columns": True}, SMALL | {"columns": True}
WEIGHTS, PRICES = {"weight": "hours"}, {"price": "fee"}
DOUBT = {"doubt": 5, "refusal": "10%", "samples": 4000}
SIX_FIXED_SAMPLES = {"doubt": 10, "samples": 6, "random_seed": 0}
PLAN = {"extra_a": [1, 201, 202], "extra_b": [0, 2, 200]}


def family(kind, size=30, parameter=3):
    return {"kind": kind, "size": size, "parameter": parameter}


# For each name: the function, the options of `generate`, and the function's own.
CASES = {
    "example": ("solve", {"kind": "example"}, {"rounds": 2}),
    "competing": ("solve", SOCIAL, COMPETING),
    "alike": ("solve", SOCIAL, ALIKE),
    "complementary": ("solve", SOCIAL, {"f1": "50%", "f2": "25%"}),
    "deadline": ("solve", SOCIAL, ALIKE | FEW_ROUNDS),
    "classic": ("solve", SOCIAL, CLASSIC),
    "imbalance": ("solve", SOCIAL, COMPETING | {"imbalance": "5%"}),
    "prefer": ("solve", SOCIAL, ALIKE | {"prefer": "a"}),
    "four thresholds": ("solve", SOCIAL, ALIKE | {"f1_a": "20%", "f2_b": "60%"}),
    "directed": ("solve", SOCIAL, ALIKE | {"directed": "source-to-target"}),
    "never seed": ("solve", SOCIAL, ALIKE | {"never_seed": list(range(0, 400, 50))}),
    "sparse": ("solve", SPARSE, COMPETING),
    "sparse classic": ("solve", SPARSE, CLASSIC),
    "search": ("solve", SOCIAL, COMPETING | {"method": "search"}),
    "search classic": ("solve", SOCIAL, CLASSIC | {"method": "search"}),
    "search dominating": (
        "solve",
        SOCIAL,
        CLASSIC | {"method": "search", "threshold": 1, "rounds": 1},
    ),
    "exact": ("solve", SMALL, COMPETING | {"method": "exact"}),
    "exact deadline": ("solve", SMALL, ALIKE | FEW_ROUNDS | {"method": "exact"}),
    "exact imbalance": ("solve", SMALL, COMPETING | {"method": "exact", "imbalance": 2}),
    "exact classic": ("solve", SMALL, CLASSIC | {"method": "exact"}),
    "vertex cover": ("solve", family("vertex-cover"), {"method": "vertex-cover"}),
    "path cover": ("solve", family("path-cover-3"), {"method": "path-cover"}),
    "integrity": ("solve", family("vertex-integrity"), {"method": "integrity"}),
    "treewidth": ("solve", family("treewidth", parameter=2), FEW_ROUNDS | {"method": "treewidth"}),
    "treedepth": ("solve", family("treedepth"), {"method": "treedepth"}),
    "small parameter": ("solve", family("path-cover-3", size=300), {}),
    "budget": ("solve", SOCIAL, COMPETING | {"budget": 6}),
    "budget deadline": ("solve", SOCIAL, ALIKE | FEW_ROUNDS | {"budget": 25}),
    "frontier": ("frontier", SOCIAL, COMPETING),
    "frontier classic": ("frontier", SMALL, CLASSIC),
    "robust": ("robust", SOCIAL, COMPETING | {"types": TYPES, "budget": 10}),
    "weights": ("solve", RICH, ALIKE | WEIGHTS),
    "weights classic": ("solve", RICH, CLASSIC | WEIGHTS),
    "weights exact": ("solve", SMALL_RICH, COMPETING | WEIGHTS | {"method": "exact"}),
    "prices": ("solve", RICH, ALIKE | PRICES),
    "prices by opinion": ("solve", RICH, ALIKE | {"price_a": "fee", "price_b": 2}),
    "prices exact": ("solve", SMALL_RICH, COMPETING | PRICES | {"method": "exact"}),
    "prices budget": ("solve", RICH, ALIKE | FEW_ROUNDS | PRICES | {"budget": 20.5}),
    "weights prices deadline": ("solve", RICH, ALIKE | FEW_ROUNDS | WEIGHTS | PRICES),
    "kept seeds": ("solve", RICH, ALIKE | PRICES | {"keep_a": [7], "keep_b": [8, 9]}),
    "frontier prices": ("frontier", SMALL_RICH, COMPETING | WEIGHTS | PRICES),
    "simulate": ("simulate", RICH, ALIKE | WEIGHTS | PRICES | PLAN),
    "estimate doubt": ("estimate", RICH, COMPETING | WEIGHTS | DOUBT | PLAN),
    "estimate types": ("estimate", SOCIAL, ALIKE | PLAN | {"types": TYPES, "samples": 200}),
    "samples doubt": ("solve_samples", SMALL, COMPETING | SIX_FIXED_SAMPLES),
    "robust doubt": ("robust", SOCIAL, COMPETING | DOUBT | {"budget": 6}),
    "robust prices": ("robust", RICH, ALIKE | WEIGHTS | PRICES | DOUBT | {"budget": 9.5}),
    "robust worst tenth": ("robust", SMALL, COMPETING | DOUBT | {"budget": 3, "worst_tenth": True}),
    "robust without budget": ("robust", SMALL, COMPETING | DOUBT | {"imbalance": 3}),
    "compare": ("compare", SOCIAL, COMPETING | DOUBT | {"budget": 6}),
    "compare prices": ("compare", SMALL_RICH, COMPETING | PRICES | DOUBT | {"extra_a": [1]}),
    "sensitivity": ("sensitivity", SMALL, COMPETING | {"steps": 3}),
    "sensitivity of a plan": ("sensitivity", RICH, COMPETING | PRICES | PLAN | {"steps": 2}),
    "camps": ("camps", SOCIAL, {}),
    "camps weights": ("camps", RICH, WEIGHTS | {"known_a": [0], "core": 5}),
    "calibrate": ("calibrate", RICH, {"adopted": "year"}),
    "calibrate by site": ("calibrate", RICH, WEIGHTS | {"adopted": "year", "by": "site"}),
}


WITHOUT_SEARCH = {"simulate", "estimate", "camps", "calibrate"}


def with_columns(ties, agents):
    """Weights, decimal prices, sites and years of adoption, all by arithmetic on the ids."""
    source, target = (ties.iloc[:, end].astype(int) for end in (0, 1))
    ids = agents.iloc[:, 0].astype(int)
    graph = nx.Graph(zip(source, target, strict=True))
    steps = ids.map(nx.single_source_shortest_path_length(graph, 0))
    year = (2000 + steps + ids % 3).where(ids % 7 != 6)
    return (
        ties.assign(hours=1 + source * target % 5),
        agents.assign(fee=0.5 + ids % 4, site=np.where(ids % 2, "north", "south"), year=year),
    )


def answer(name, random_seed=0):
    """What `--json` would print."""
    function, network, options = CASES[name]
    source = otss.generate(**{key: network[key] for key in network if key != "columns"})
    if "columns" in network:
        source = with_columns(*source)
    if function not in WITHOUT_SEARCH:
        options = {"work_limit": 0.3, "random_seed": random_seed} | options
    return json.loads(json.dumps(getattr(otss, function)(source, **options).to_dict()))


def quality(name, found):
    """`score` is what the function minimises, and `bound` the lower bound that it proved."""
    function, _, options = CASES[name]
    if function == "solve":
        score = found["unbalanced" if "budget" in options else "cost"]
        return {"score": score, "bound": found["lower_bound"]}
    if function == "frontier":
        points = found["frontier"]
        return {"score": sum(each["unbalanced"] for each in points), "bound": found["lower_bound"]}
    if function == "robust" and "budget" not in options:
        assert found["meets_imbalance"]
        return {"score": found["cost"]}
    if function == "robust":
        return {
            "score": found["worst_tenth" if "worst_tenth" in options else "expected_unbalanced"]
        }
    if function == "compare":
        (row,) = (row for row in found["rows"] if row["strategy"] == "robust")
        return {"score": row["expected_unbalanced"]}
    if function == "solve_samples":
        return {"score": sum(found["costs"]), "bound": sum(found["lower_bounds"])}
    costs, bounds = ([cell[key] for cell in found["cells"]] for key in ("cost", "lower_bound"))
    return {"score": sum(costs), "bound": sum(bounds)}


def shortened(value):
    """Without what is not pinned, and with a digest for each long list of ids or numbers."""
    if isinstance(value, dict):
        return {key: shortened(item) for key, item in value.items() if key not in UNPINNED}
    if not isinstance(value, list):
        return value
    if len(value) > 8 and not isinstance(value[0], dict):
        return f"{len(value)} items, {hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]}"
    return [shortened(item) for item in value]


def pin(name):
    found = answer(name)
    if CASES[name][0] in WITHOUT_SEARCH:
        return {"answer": shortened(found)}
    runs = [quality(name, answer(name, seed) if seed else found) for seed in RANDOM_SEEDS]
    return {key: [run[key] for run in runs] for key in runs[0]} | {"answer": shortened(found)}


def changes(name):
    then = json.loads(PINNED.read_text())[name]["answer"]
    return list(differences(then, shortened(answer(name))))


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    task = parser.add_mutually_exclusive_group()
    task.add_argument("--exact", action="store_true", help="the default")
    task.add_argument("--write", action="store_true")
    asked = parser.parse_args()
    logging.disable(logging.WARNING)
    if asked.write:
        rows = [f"{json.dumps(name)}: {json.dumps(pin(name))}" for name in CASES]
        PINNED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
        return 0
    names = [name for name in CASES if any(word in name for word in asked.words)]
    if not names:
        parser.error(f"No case has such a word. The cases: {', '.join(CASES)}")
    same = 0
    for name in names:
        lines = changes(name)
        same += not lines
        if lines:
            print(f"{name}: {len(lines)} differences", *lines[:6], sep="\n  ", flush=True)
    print(f"{same} of {len(names)} answers are exactly as released.")
    return int(same < len(names))


if __name__ == "__main__":
    sys.exit(main())
