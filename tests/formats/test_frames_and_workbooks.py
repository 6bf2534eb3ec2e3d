import datetime

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.reading import read_network
from otss_graphdb.formats.values import id_text
from tests.formats.plain import attributes, directions, pairs

LONG = 727189530466459649


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book")
        return tmp_path / "book"

    return workbook


@pytest.mark.parametrize(
    ("value", "text"),
    [(7, "7"), (7.0, "7"), (np.int64(LONG), str(LONG)), ("007", "007"), ((0, 1), "(0, 1)")],
)
def test_python_values_as_ids(value, text):
    assert id_text(value) == text


@pytest.mark.parametrize("value", [None, float("nan"), float(LONG), np.float32(2**25)])
def test_a_value_that_cannot_be_an_id_is_refused(value):
    with pytest.raises(InputError):
        id_text(value)


def test_a_graph_keeps_its_order_attributes_and_isolated_nodes():
    graph = nx.MultiDiGraph([(2, 1), (2, 1), (1, 1)])
    graph.add_node(0, age=3, mixed=1, long=LONG, longer=2**70, share=0.5, flag=np.True_)
    graph.add_node(1, mixed="x", share=1)
    network = read_network(graph).network
    assert list(network.ids) == ["2", "1", "0"]
    assert (network.dropped_loops, network.dropped_duplicates) == (1, 1)
    assert directions(network) == {("2", "1")}
    assert attributes(network) == {
        "age": [None, None, 3],
        "mixed": [None, "x", "1"],
        "long": [None, None, LONG],
        "longer": [None, None, str(2**70)],
        "share": [None, 1.0, 0.5],
        "flag": [None, None, True],
    }


def test_nodes_that_are_one_id_as_text_are_refused():
    with pytest.raises(InputError, match="nodes 1 and '1'"):
        read_network(nx.Graph([(1, "1")]))


@pytest.mark.parametrize(
    "ties",
    [
        pd.DataFrame({"weight": [0.5], "target": [2.0], "source": [LONG]}),
        pd.DataFrame([[LONG, 2, 0.5]]),
        pd.DataFrame({"u": pd.Categorical([LONG]), "v": ["2"]}, index=["first"]),
        pd.DataFrame({"from": [LONG], "to": [2], "w": [1]}).set_index(["from", "to"]),
    ],
)
def test_frames_of_ties(ties):
    assert pairs(read_network(ties).network) == [(str(LONG), "2")]


@pytest.mark.parametrize(
    "agents",
    [
        pd.DataFrame({"id": [1, 0], "opinion": ["a", None]}),
        pd.DataFrame({"opinion": ["a", None]}, index=pd.Index([1, 0], name="node")),
        pd.DataFrame({"opinion": ["a", ""]}, index=["1", "0"]),
        pd.DataFrame({"opinion": pd.Categorical(["a", None])}, index=[1, 0]),
        pd.DataFrame({"id": [1, 0], "opinion": ["a", None]}).set_index("id", drop=False),
    ],
)
def test_frames_of_agents(agents):
    before = agents.copy()
    network = read_network((pd.DataFrame([[0, 1]]), agents)).network
    assert list(network.ids) == ["1", "0"]
    assert attributes(network) == {"opinion": ["a", None]}
    assert agents.equals(before)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.DataFrame({"source": [1], "target": [float(LONG)]}), "lost its last digits"),
        (pd.DataFrame(), "a tie needs two agents"),
        (nx.Graph(), "is empty"),
        (42, "is not a network"),
    ],
)
def test_what_is_no_network_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_network(source)


def test_parquet_keeps_long_numbers_beside_missing_ones(tmp_path):
    pd.DataFrame({"source": [LONG], "target": ["007"]}).to_parquet(tmp_path / "ties")
    columns = {"id": ["007", str(LONG)], "boss": pd.array([LONG, None]), "ok": [True, None]}
    pd.DataFrame(columns).to_parquet(tmp_path / "agents")
    network = read_network(tmp_path / "ties", tmp_path / "agents").network
    assert pairs(network) == [(str(LONG), "007")]
    assert attributes(network) == {"boss": [LONG, None], "ok": [True, None]}


def test_a_workbook_brings_its_sheet_of_agents(workbook):
    path = workbook(
        Notes=[["Collected in spring"]],
        Nodes=[["Id", "joined", "f1"], ["007", datetime.datetime(2024, 5, 1), 2.0], [7], [8]],
        Friendships=[["Who knows whom"], [], [None, "From", "To"], [None, "007", 7.0]],
    )
    network, description = read_network(path)
    assert pairs(network) == [("007", "7")]
    assert attributes(network) == {"joined": ["2024-05-01", None, None], "f1": [2, None, None]}
    assert description["ignored"] == ["sheet 'Notes'"]


def test_nodexl(workbook):
    path = workbook(
        Edges=[[None, None, "Visual Properties"], ["Vertex 1", "Vertex 2", "Color"], ["a", "b"]],
        Vertices=[
            [None, "Labels"],
            ["Vertex", "Label", "ID", "side"],
            ["c", None, 3, "x"],
            ["a"],
            ["b"],
        ],
        Misc=[["Graph Directedness", "Undirected"]],
    )
    network = read_network(path).network
    assert list(network.ids) == ["c", "a", "b"]
    assert directions(network) == {("a", "b"), ("b", "a")}
    assert attributes(network) == {"side": ["x", None, None]}


def test_the_sheet_is_asked_for_where_several_fit(workbook):
    path = workbook(May=[[1, 2]], June=[[2, 3], [float(LONG), 3]])
    with pytest.raises(InputError, match="give `sheet`"):
        read_network(path)
    assert pairs(read_network(path, sheet="may").network) == [("1", "2")]
    with pytest.raises(InputError, match=r"sheet 'June', row 2: .* rounded"):
        read_network(path, sheet="June")
