"""Format version 1 opens for ever. format_1.json was written by release 1.0: never edit it."""

import base64
import json
from datetime import datetime
from pathlib import Path

import networkx as nx
import pytest

import otss_graphdb as otss
from otss_graphdb.store.extract import extract, reopen
from otss_graphdb.store.runs import read_run
from tests.store.examples import contents, cypher, leftovers, random_run, written_back

DECODERS = {"table": base64.b64decode, "created": datetime.fromisoformat}
RELEASED_DIGEST = "f96a4872f790c67e905085c46d3a261d8d589fb759f94cde502cd7763e9eccf1"


def load(file):
    dump = json.loads(Path(__file__).with_name(file).read_text())
    for node in dump["nodes"]:
        for key in DECODERS.keys() & node["properties"].keys():
            node["properties"][key] = DECODERS[key](node["properties"][key])
    cypher(
        """UNWIND $nodes AS node CREATE (n) SET n:$(node.labels), n += node.properties
           WITH collect(n) AS nodes
           UNWIND $relationships AS link
           WITH link, nodes[link.start] AS start, nodes[link.end] AS end
           CREATE (start)-[r:$(link.type)]->(end) SET r += link.properties""",
        **dump,
    )


def test_version_1_opens(database):
    name = "format-1"
    load("format_1.json")
    network, target = extract(name, {})
    assert contents(network) == {
        "ids": ["007", "7", "c", "d", "e"],
        "attributes": [
            ("opinion", "str", ["a", None, None, None, "b"]),
            ("f1", "Int64", [1] * 5),
            ("f2", "Int64", [1] * 5),
            ("network", "Float64", [0.5, 1.5, None, 2, 3]),
            ("active", "boolean", [True, False, True, True, False]),
        ],
        "ties": [(0, 1, 15), (1, 2, 3), (2, 3, 3)],
    }
    released = {"name": name, "in_place": None, "selection": {}, "digest": RELEASED_DIGEST}
    assert reopen(released)[0].forward.empty
    assert read_run(name).selection == {"around": ["007"], "hops": 1}
    result = otss.load_result(name, run="26b6d3b5")
    assert (result.extra_a, result.extra_b, result.unbalanced) == (["e"], ["007"], 0)

    otss.restore(name, "26b6d3b5")
    assert (
        written_back(name)["d"][1].items() >= {"otss_round_b": 3, "otss_vertex_cover": True}.items()
    )
    (overview,) = otss.query("overview", {"network": name})
    assert (overview["cost"], overview["one_sided_before"]) == (2, 5)
    target.write_run(random_run(5))
    assert [run["number"] for run in otss.runs(name)] == [1, 2, 3]
    otss.drop(name)
    assert written_back(name) == {} and leftovers(name) == 0

    assert extract("in-place:FormatOne", {})[0].ids.tolist() == ["x", "y"]
    otss.drop("in-place:FormatOne")
    text = "MATCH (n:FormatOne) WITH n, labels(n) + keys(n) AS own DETACH DELETE n RETURN own"
    assert cypher(text) == [[["FormatOne", "name"]]] * 2


def test_a_newer_version_is_listed_and_refused_untouched(database, name):
    otss.ingest(nx.path_graph(3), name=name)
    _, target = extract(name, {})
    cypher(
        """MATCH (n:Network {name: $name}) SET n.format_version = 3 REMOVE n.attributes
           CREATE (:OtssJob {otss_network: $name, format_version: 3})""",
        name=name,
    )
    before = written_back(name)
    for command in (
        lambda: extract(name, {}),
        lambda: target.write_run(random_run(3)),
        lambda: otss.ingest(nx.path_graph(2), name=name, replace=True),
        lambda: otss.query("overview", {"network": name}),
        lambda: otss.runs(name),
        lambda: otss.drop(name),
    ):
        with pytest.raises(otss.DatabaseError, match=r"format version 3.*Upgrade"):
            command()
    assert [row["format_version"] for row in otss.networks() if row["name"] == name] == [3]
    assert written_back(name) == before and leftovers(name) == 1
