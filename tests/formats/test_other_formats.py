"""JSON Lines, UCINET's DL, GDF, Stata, SPSS, and what a workbook's cells show."""

import json

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.reading import read_network
from tests.formats.plain import attributes, directions, pairs, tie_values

PATH = [("a", "b"), ("b", "c")]


def json_lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def test_json_lines_are_a_table(read):
    ties = json_lines(*({"user": {"id": a}, "reply_to": b, "n": 2} for a, b in PATH))
    agents = json_lines({"id": "a", "age": 3}, {"id": "b"}, {"id": "c"})
    network = read(ties, agents, source_column="user.id", target_column="reply_to")
    assert tie_values(network, "n") == dict.fromkeys(PATH, 2)
    assert attributes(network) == {"age": [3, None, None]}
    assert pairs(read(json_lines(*PATH))) == PATH
    with pytest.raises(InputError, match="line 3: the JSON is broken"):
        read(ties + '{"user" 1}\n')


def test_nodes_and_relationships_in_one_list(read):
    cytoscape = [{"data": {"id": n, "age": 3}} for n in "abcd"]
    cytoscape += [{"data": {"id": a + b, "source": a, "target": b, "w": 2}} for a, b in PATH]
    neo4j = [{"type": "node", "id": n, "properties": {"age": 3}} for n in "abcd"]
    neo4j += [
        {"type": "relationship", "start": {"id": a}, "end": {"id": b}, "properties": {"w": 2}}
        for a, b in PATH
    ]
    for text in json.dumps(cytoscape), json.dumps({"elements": cytoscape}), json_lines(*neo4j):
        network = read(text)
        assert tie_values(network, "w") == dict.fromkeys(PATH, 2)
        assert attributes(network)["age"] == [3] * 4


@pytest.mark.parametrize(
    "text",
    [
        'DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a"\n"b"\n"c"\n'
        'COLUMN LABELS:\n"a"\n"b"\n"c"\nDATA:\n0 1 0 0\n0 1 0 0 0',
        "dl n=3\nlabels embedded\ndata:\na b c\nA 0 1 0\nb 0 0 1\nc 0 0 0",
        "dl n = 3, format = upperhalf diagonal = absent\nlabels:\na,b,c\ndata:\n1 0\n1",
        "dl\nformat = edgelist1\nn = 3\nlabels embedded:\ndata:\na b 1.0\nb c 1\na c 0",
        "dl n=3 format=nodelist1\nlabels:\na b c\ndata:\n1 2\n2 3\n3",
    ],
)
def test_dl(read, text):
    network = read(text)
    assert (list(network.ids), pairs(network)) == (["a", "b", "c"], PATH)


def test_dl_with_two_modes_or_several_relations(read):
    two_mode = "dl nr=2, nc=1\nrow labels:\na c\ncol labels:\nb\ndata:\n1\n3"
    assert tie_values(read(two_mode), "weight")["b", "c"] == 3
    several = "dl n=2 nm=2\nlevel labels:\nlikes\nhates\ndata:\n0 1 0 0\n0 0 1 0"
    with pytest.raises(InputError, match=r"'likes', 'hates'.*`keep_rows='relation=likes'`"):
        read(several)
    assert directions(read(several, keep_rows="relation=hates")) == {("2", "1")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl n=2\ndata:\n0 1 1", "cut short"),
        ("dl n=2\ndata:\n0 1 1 0 1", "more values"),
        ("dl n=2 format=blockmatrix\ndata:\n", "one of the formats"),
        ("dl n=2 format=el1\ndata:\n1 3", "'3' is not an agent"),
        ("nodedef>name,label\na,x,y", "line 2: the row does not fit"),
    ],
)
def test_damage_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_gdf(read):
    network = read(
        "nodedef> name VARCHAR,label VARCHAR(20),age INT default 7\n"
        "a,'Lee, Kim',30\nb,O'Neil,\n"
        "edgedef> node1 VARCHAR,node2 VARCHAR,directed BOOLEAN,weight DOUBLE\n"
        'a,b,true,0.5\n"b",c,false,\n'
    )
    assert attributes(network) == {"label": ["Lee, Kim", "O'Neil", None], "age": [30, 7, None]}
    assert tie_values(network, "weight") == {("a", "b"): 0.5, ("b", "c"): 1, ("c", "b"): 1}


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_stata_and_spss(tmp_path, write):
    ties, agents = tmp_path / "ties", tmp_path / "agents"
    write(
        pd.DataFrame({"id": [1, 2, 3], "friend1": [2, 3, None], "friend2": [3, None, None]}), ties
    )
    frame = pd.DataFrame({"id": [1.0, 2.0, 3.0], "opinion": [1, 1, 2], "f1": [2.0, None, 1.0]})
    write(frame, agents, variable_value_labels={"opinion": {1: "a", 2: "b"}})
    network = read_network(ties, agents).network
    assert pairs(network) == [("1", "2"), ("1", "3"), ("2", "3")]
    assert attributes(network) == {
        "opinion": ["a", "a", "b"],
        "f1": [2, None, 1],
        "opinion (code)": [1, 1, 2],
    }
    assert network.agents["f1"].dtype == "Int64"
    ties.write_bytes(ties.read_bytes()[:150])
    with pytest.raises(InputError, match="cannot be read as"):
        read_network(ties)


def test_percent_cells_are_shares(tmp_path):
    book = openpyxl.Workbook()
    sheets = {"Edges": [["from", "to", "w"], ["a", "b", 0.07]]}
    sheets["Nodes"] = [["id", "f2", "f1"], ["a", 1, 1], ["b", 2, 0.255]]
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            sheet.append(row)
            sheet.cell(number, 3).number_format = "0%"
    book.save(tmp_path / "book")
    network = read_network(tmp_path / "book").network
    assert attributes(network) == {"f2": [1, 2], "f1": ["100%", "25.5%"]}
    assert tie_values(network, "w") == {("a", "b"): 0.07}
