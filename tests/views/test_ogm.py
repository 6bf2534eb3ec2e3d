import subprocess
import sys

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


@pytest.mark.parametrize("module", ["otss_graphdb.api.views", "otss_graphdb.ogm"])
def test_only_this_module_needs_py2neo(module):
    script = f"import sys; sys.modules['py2neo'] = None; import {module}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ("pip install py2neo" in done.stderr) == bool(done.returncode) == module.endswith("ogm")
