"""An append equals one ingest of both sources, and says what it did."""

import json

import networkx as nx
import pandas as pd
import pytest

import otss_graphdb as api
from otss_graphdb.store.appending import append_network
from otss_graphdb.store.extract import extract
from otss_graphdb.store.networks import store_network
from tests.commands import otss
from tests.store.examples import contents, cypher, halves, listed_network, no_extraction

pytestmark = pytest.mark.usefixtures("database")

WEEK_1 = "source,target,weight\nann,bo,1\nbo,cy,0.1\n"
WEEK_2 = "source,target,Weight\nbo,cy,0.2\ncy,di,4\nbo,ann,2\n"


def relationships(name):
    """With the values that docs/reference/schema.md says a tie has."""
    text = """MATCH (network:OtssNetwork {name: $name}), (a:Agent {network: $name})-[tie]->(b)
        RETURN a.id, b.id, tie {.*, forward: coalesce(tie.forward, network.forward),
                                backward: coalesce(tie.backward, network.backward)}
        ORDER BY a.id, b.id"""
    return cypher(text, name=name)


@pytest.fixture
def weeks(tmp_path, name):
    for file, text in {"1.csv": WEEK_1, "2.csv": WEEK_2}.items():
        (tmp_path / file).write_text(text)
    api.ingest(tmp_path / "1.csv", name=name)
    yield tmp_path / "1.csv", tmp_path / "2.csv"
    api.drop(name)


def test_it_equals_one_ingest_of_both(name, either_way, request):
    is_small = "one transaction" in request.node.name
    for seed in range(8) if is_small else range(12, 15):
        first, second = halves(seed)
        store_network(name, listed_network(pd.concat([first, second])), replace=True)
        whole, ties = extract(name, {})[0], relationships(name)
        store_network(name, listed_network(first), replace=True)
        with no_extraction():
            append_network(name, listed_network(second))
        found = extract(name, {})[0]
        assert (contents(found), found.summed) == (contents(whole), whole.summed), seed
        assert not is_small or relationships(name) == ties, seed
    api.drop(name)


def test_a_count_stays_implied_on_a_large_network_through_later_appends(name, small_batches):
    path = pd.DataFrame({"source": [*"wxy"], "target": [*"xyz"]})
    api.ingest(path, name=name)
    for again in (path[:1], path[1:2], path[:2]):
        api.ingest(again, name=name, append=True)
    assert extract(name, {})[0].forward["count"].tolist() == [3, 3, 1]
    assert [tie.get("count") for *_, tie in relationships(name)] == [3, 3, None]
    api.drop(name)


def test_it_says_what_was_new_repeated_and_changed(name, weeks, tmp_path):
    (agents := tmp_path / "agents.csv").write_text("id,f1\nann,1\nbo,\ncy,2\ndi,1\n")
    words = "ingest", weeks[1], "--agents", agents, "--name", name, "--append"
    tried = json.loads(otss(*words, "--dry-run", "--json").stdout)["appended"]
    assert tried == {
        **{"new_agents": 1, "repeated_agents": 3, "changed_agents": 2, "total_agents": 4},
        **{"new_ties": 1, "repeated_ties": 2, "changed_ties": 2, "total_ties": 3},
        **{"changed_attributes": ["f1"], "repeated_source": False},
    }
    assert extract(name, {})[0].size == 3
    done = otss(*words)
    assert f"{name} now has 4 agents and 3 ties." in done.stdout and not done.stderr
    assert "repeated 3 agents and 2 ties" in " ".join(done.stdout.split())
    network = extract(name, {})[0]
    assert network.tie_weights("weight", directed=False).forward.tolist() == [30, 3, 40]
    assert "added to" in otss("ingest", weeks[1], "--name", name, "--append").stderr
    assert "count twice" in otss("ingest", weeks[0], "--name", name, "--append").stderr


def test_attributes_come_without_ties(name, weeks, tmp_path):
    (agents := tmp_path / "agents.csv").write_text("id,site\nbo,hill\ned,mill\n")
    assert not otss("ingest", "--agents", agents, "--name", name, "--append").stderr
    network = extract(name, {})[0]
    assert network.agents["site"].dropna().to_dict() == {"bo": "hill", "ed": "mill"}
    assert network.forward["weight"].tolist() == [1, 0.1]


@pytest.mark.parametrize(
    ("ties", "warning"),
    [
        ({"source": ["Ann"], "target": ["Bo"], "weight": 1}, "write ids alike"),
        ({"source": ["ann"], "target": ["cy"]}, "These ties have no 'weight'"),
        ({"source": ["ann"], "target": ["cy"], "weight": 1, "calls": 2}, "stored ties have no"),
    ],
)
def test_a_source_that_does_not_fit_gets_a_warning(name, weeks, caplog, ties, warning):
    api.ingest(pd.DataFrame(ties), name=name, append=True)
    assert warning in caplog.text


def test_what_cannot_be_meant_is_refused(name, weeks):
    with pytest.raises(api.NotFoundError, match="no network named"):
        api.ingest(weeks[1], name=name + "s", append=True)
    with pytest.raises(api.InputError, match="not both"):
        api.ingest(weeks[1], name=name, append=True, replace=True)
    with pytest.raises(api.InputError, match="Name the source"):
        api.ingest(name=name, append=True)
    with pytest.raises(api.InputError, match="append"):
        api.ingest(weeks[1], name=name)


def test_a_later_export_of_the_whole_network_is_pointed_to_replace(name, caplog):
    api.ingest(nx.path_graph(30), name=name)
    api.ingest(nx.path_graph(32), name=name, append=True, dry_run=True)
    assert "repeats 100% of the stored ties" in caplog.text and "replace" in caplog.text
    api.drop(name)


def test_a_table_need_not_repeat_the_stored_agents(name, caplog):
    def week(source, target, agent):
        return pd.DataFrame({"source": [source], "target": [target]}), pd.DataFrame(agent)

    api.ingest(week("x", "y", {"id": [*"xy"], "f1": 1}), name=name)
    api.ingest(week("y", "x", {"id": ["z"], "f1": 2}), name=name, append=True)
    assert not caplog.text
    api.ingest(week("z", "w", {"id": ["z"], "f1": 3}), name=name, append=True)
    assert "1 new agent has no 'f1' ('w')" in caplog.text
    assert extract(name, {})[0].agents["f1"].dropna().to_dict() == {"x": 1, "y": 1, "z": 3}
    api.drop(name)


def test_a_tie_in_one_direction_warns_that_mutual_weights_double(name, caplog):
    api.ingest(pd.DataFrame({"source": [*"xy"], "target": [*"yx"], "weight": 2}), name=name)
    api.ingest(
        pd.DataFrame({"source": ["y"], "target": ["z"], "weight": 2}), name=name, append=True
    )
    assert "the old ones double" in caplog.text
    assert extract(name, {})[0].tie_weights("weight", directed=False).forward.tolist() == [4, 2]
    api.drop(name)
