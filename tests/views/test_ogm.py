import importlib
import re
import sys
from pathlib import Path

import pytest
from py2neo import Graph

import otss_graphdb as otss
from otss_graphdb.ogm import Network, Run, repository
from tests.views.examples import IDS, SEED, result_of, store_town


def test_networks_runs_and_agents(town):
    network = repository().get(Network, town)
    assert (network.agent_count, len(network.agents)) == (10, 10)
    assert [run.cost for run in network.runs] == [3, 1]
    assert [agent.id for agent in network.runs[0].extra_b] == ["five"]
    assert repository().get(Run, network.run.id).network == network

    [seed] = network.run.extra_a
    assert (seed.id, seed.round_b, seed.outcome_before, seed["f1"]) == (SEED, 3, "b", 2)
    assert {agent.id for agent in seed.neighbours} == {"zero", IDS[7], IDS[8]}
    assert len(network.agents.where(otss_outcome_before="b")) == 4


def test_a_saved_attribute_counts_in_the_next_command(database, name):
    store_town(name)
    result_of(name)
    agent = repository().get(Network, name).agents.where(id=SEED).first()
    assert len(agent.neighbours) == 3
    agent["opinion"] = "a"
    repository().save(agent)
    assert otss.simulate(name).both == 9


def test_a_graph_as_the_source(database, name, monkeypatch, tmp_path):
    store_town(name)
    graph = Graph(database.uri, auth=(database.username, database.password))
    (tmp_path / "file").touch()
    monkeypatch.setenv("OTSS_HOME", str(tmp_path / "file"))  # only the Graph leads to the server
    result = otss.solve(graph, name=name, threads=1)
    assert Network.match(graph, name).first().run.id == result.run
    assert result.cost == 1

    graph.run(f"CREATE (:`{name}` {{id: 'x'}})-[:LIKES]->(:`{name}` {{id: 'y'}})")
    assert otss.simulate(graph, label=name, seeds_a="x", threshold=1).only_a == 2


def test_only_this_module_needs_py2neo(monkeypatch):
    sources = Path(otss.__file__).parent.rglob("*.py")
    imports = re.compile(r"^\s*(from|import) py2neo", re.MULTILINE)
    assert [path.name for path in sources if imports.search(path.read_text())] == ["ogm.py"]
    monkeypatch.setitem(sys.modules, "py2neo", None)
    monkeypatch.delitem(sys.modules, "otss_graphdb.ogm")
    with pytest.raises(ImportError, match="pip install py2neo"):
        importlib.import_module("otss_graphdb.ogm")
