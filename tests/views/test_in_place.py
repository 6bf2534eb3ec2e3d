"""The library on graphs in place: each must answer as the same network does when it is stored."""

import logging

import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.write.in_place import types_named_in
from tests.commands import otss as command
from tests.views.examples import AGENTS, IDS, SEED, TIES, result_of

TABLES = ("overview", "one-sided", "missed-agents", "seeds", "rounds", "border", "chain")
PEOPLE = AGENTS[["f1", "f2", "opinion"]].reset_index().rename(columns={"id": "full name"})
WEIGHTED = [(v, w, 1 + v % 2) for v, w in [*TIES, (4, 0), (9, 8)]]


@pytest.fixture
def label(database, name):
    """Of people who like each other, and meet at an event for each such tie. Some also owe."""
    label = "Person" + name.removeprefix("test-")
    connect().write(
        f"""UNWIND $people AS row CREATE (person:{label}) SET person = row
        WITH collect(person) AS people
        FOREACH (tie IN $ties | FOREACH (v IN [people[tie[0]]] | FOREACH (w IN [people[tie[1]]] |
          CREATE (v)-[:LIKES {{hours: tie[2]}}]->(w),
            (v)-[:HOSTS]->(:{label}Event {{hours: tie[2]}})<-[:VISITS]-(w))))
        WITH people[0] AS v, people[4] AS w, people[9] AS far
        CREATE (v)-[:OWES]->(w), (v)-[:OWES]->(far)""",
        people=PEOPLE.astype(object).where(PEOPLE.notna(), None).to_dict("records"),
        ties=WEIGHTED,
    )
    yield label
    otss.clean()
    connect().write(f"MATCH (node:{label}|{label}Event) DETACH DELETE node")


def solved(**options):
    return result_of(None, [SEED], id_property="full name", **options)._run.problem.target.name


def ask(query, network, **parameters):
    return otss.query(query, {"network": network, **parameters})


def on_the_nodes(label):
    text = f"MATCH (p:{label}) RETURN properties(p) AS own, labels(p) AS labels ORDER BY id(p)"
    return [(row["own"], set(row["labels"])) for row in connect().read(text)]


def test_the_library_sees_the_graph_that_was_solved(label, name, caplog):
    ties = [(IDS[v], IDS[w], hours) for v, w, hours in WEIGHTED]
    table = pd.DataFrame(ties, columns=["source", "target", "hours"])
    otss.ingest((table, PEOPLE.rename(columns={"full name": "id"})), name=name)
    model = {"goal": "both", "group": "f2", "weight": "hours", "directed": "target-to-source"}
    result_of(name, [SEED], **model)
    expected = {query: ask(query, name) for query in TABLES}
    # In place, the default is the attribute with the fewest distinct values.
    expected["one-sided"] = ask("one-sided", name, attribute="f1")
    assert all(expected.values())

    likes = f"MATCH (v:{label})-[tie:LIKES]->(w) RETURN v AS source, w AS target, tie"
    meets = f"""MATCH (v:{label})-[:HOSTS]->(event)<-[:VISITS]-(w)
        RETURN v AS source, w AS target, event.hours + ',0' AS hours"""
    graphs = {"label": label, "relationship_type": "LIKES"}, {"cypher": likes}, {"cypher": meets}
    for graph, drawn in zip(graphs, ({"LIKES"}, {"LIKES"}, set()), strict=True):
        in_place = solved(**graph, **model)
        caplog.clear()
        if graph.get("cypher") != likes:  # Its ties are listed, as those of the last are.
            assert {query: ask(query, in_place) for query in TABLES} == expected, graph
        picture = ask("picture", in_place)
        assert len(picture) == 10
        assert {tie["type"] for row in picture for tie in row["ties"]} == drawn
        assert len(ask("seed-neighbourhoods", in_place)) == 3
        assert not [each for each in caplog.records if each.levelno >= logging.WARNING]


def test_graphs_that_share_nodes_keep_their_answers_or_say_how_to_get_them_back(
    label, tmp_path, caplog
):
    untouched = on_the_nodes(label)
    first = solved(label=label, relationship_type="LIKES")
    otss.structure(first, measures=["vertex_cover"])
    queries = ("overview", "seeds", "modulator")
    alone = [ask(query, first) for query in queries]
    with caplog.at_level("INFO", "otss_graphdb"):
        second = solved(label=label, where={"f1": 2})
    assert f"`otss restore {first} 1` brings it back" in caplog.text.replace("'", "")
    answer = ask("overview", second)
    assert answer[0]["agents"] == 3
    with pytest.raises(otss.InputError, match=rf"{second}' has written.*otss restore .* 1`"):
        ask("seeds", first)
    assert "are not on its nodes" in command("runs", first).stderr
    otss.browser(first, export=tmp_path)
    assert "do not show this graph" in (tmp_path / "index.html").read_text()
    otss.browser(second, export=tmp_path)
    assert '"{full name}"' in (style := (tmp_path / "style.grass").read_text()) and label in style
    assert ask("recurring-seeds", first)[0]["agent"] == otss.load_result(first).extra_a[0] == SEED

    otss.restore(first, 1)
    assert [ask(query, first) for query in queries] == alone
    with pytest.raises(otss.InputError, match="otss restore"):
        ask("overview", second)
    otss.drop(second)
    assert [ask(query, first) for query in queries] == alone

    solved(label=label, where={"f1": 2})
    otss.camps(first, where={"f1": 1})  # Any write takes back all nodes, with all that they showed.
    assert [ask(query, first) for query in queries] == alone
    solved(label=label, where={"f1": 2})
    otss.drop(first)
    assert ask("overview", second)[0] | {"run": 1} == answer[0]
    otss.drop(second)
    assert on_the_nodes(label) == untouched


def test_cypher_reads_the_camps_on_its_nodes_and_leaves_them_there(label):
    camps = otss.camps(label=label, relationship_type="LIKES", id_property="full name").to_frame()
    members = camps.index[camps["otss_camp"] == "a"]
    text = f"MATCH (p:{label}) WHERE p.otss_camp = 'a' RETURN p"
    options = {"cypher": text, "id_property": "full name", "seeds_a": "otss_camp=a"}
    before = on_the_nodes(label)
    found = otss.simulate(**options, threshold=9, write=True)
    in_place = found._run.problem.target.name
    assert otss.load_result(in_place).to_frame().index.tolist() == members.tolist()
    (row,) = ask("one-sided", in_place, attribute="otss_camp")
    assert (row["value"], row["only_a"]) == ("a", len(members))
    otss.drop(in_place)
    assert on_the_nodes(label) == before


def test_the_types_that_a_query_names():
    text = "MATCH (a:P)-[r:LIKES|`IS [A]` {since: 1}]->(b)<-[:OWES*2]-() RETURN [x IN a.l | x:P]"
    assert types_named_in(text) == ["IS [A]", "LIKES", "OWES"]
    assert types_named_in("MATCH (a)-[r {w: 1}]->(b) RETURN a, b") == []
