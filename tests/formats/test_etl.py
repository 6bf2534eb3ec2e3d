import gzip
import runpy
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import openpyxl
import pytest

from otss_graphdb.store.extract import extract
from tests.formats.plain import attributes, directions, tie_values

ETL = Path(__file__).parents[2] / "etl"
RETWEETS = [
    ("NA", "727189530466459649", "2016-06-01T10:00:00Z", 1464775200),
    ("727189530466459649", "NA", "2016-06-02 10:00", 1464861600),
    ("007", "NA", "2016-06-03", 1464912000),
    ("007", "NA", "2016-06-04", 1464998400),
    ("007", "", "2016-06-04", 1464998400),
    ("7", "NA", "2016-06-05", 1465084800),
    ("7", "NA", "2016-07-01", 1467331200),
    ("7", "NA", "2016-05-01", 1462060800),
]


@pytest.fixture
def run(database, name, monkeypatch):
    """Run a script as from the command line, and give the network that it stored."""

    def run(script, *arguments):
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments), "--name", name])
        runpy.run_path(str(ETL / script), run_name="__main__")
        return extract(name, {})[0]

    return run


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{web.server_port}"
        web.shutdown()


def test_snap(run, save, site):
    save(gzip.compress(b"# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n"), "x.txt.gz")
    with pytest.raises(SystemExit, match=r"Cannot download .*404"):
        run("snap.py", f"{site}/y.txt.gz")
    network = run("snap.py", f"{site}/x.txt.gz", "--agents", save("0 4\n1 4\n2 5\n", "labels.txt"))
    assert directions(network) == {("0", "1"), ("1", "2")}
    assert sorted(attributes(network)["column2"]) == [4, 4, 5]


@pytest.mark.parametrize("time_column", ["time", "epoch"])
def test_retweets(run, save, time_column):
    log = save("user,author,time,epoch\n" + "\n".join(",".join(map(str, row)) for row in RETWEETS))
    period = "--since", "2016-06-01", "--until", "2016-07-01", "--time-column", time_column
    network = run("retweets.py", log, "--at-least", 2, "--id-style", "exact", *period)
    long_id = "727189530466459649"
    assert directions(network) == {(long_id, "NA"), ("NA", long_id), ("NA", "007")}


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("Time;User;Author¶13/01/2016;1;2¶14/01/2016;2;3¶15/01/2016;4;NA", ""),
        ("time,user,author¶01/02/2016,1,2¶01/03/2016,2,3", "--date-order day-first"),
        ("time,user,author¶2016-02-01,1,2.0¶2016-02-01,2,3.0¶2016-02-01,4,", "--id-style numbers"),
        ("created_at,author.username,retweeted_username¶Aug 2016,1,2¶Sep 2016,2,3¶Oct 2016,4,", ""),
    ],
)
def test_retweets_are_read_like_any_table(run, save, text, cure):
    arguments = save(text.replace("¶", "\n")), "--since", "2016-01-01"
    if cure:
        with pytest.raises(SystemExit, match=cure):
            run("retweets.py", *arguments)
    network = run("retweets.py", *arguments, *cure.split())
    assert (network.size, directions(network)) == (3, {("2", "1"), ("3", "2")})


def test_two_halves_of_a_log_of_retweets_equal_the_whole(run, save):
    rows = ["a,b", "a,b", "b,a", "c,a", "a,b", "d,c", "a,c", "e,"]
    logs = (rows, rows[:4], rows[4:])
    whole, first, second = (save("\n".join(["user,author", *r]), f"{r[-1]}{len(r)}") for r in logs)
    expected = run("retweets.py", whole)
    run("retweets.py", first, "--replace")
    with pytest.raises(SystemExit):
        run("retweets.py", second, "--append", "--at-least", 2)
    network = run("retweets.py", second, "--append")
    assert set(network.ids) == set(expected.ids) == set("abcd")
    assert tie_values(network, "count") == tie_values(expected, "count")
    assert tie_values(network, "count")["b", "a"] == 3


def test_gephi_and_nodexl(run, save, tmp_path, capsys):
    edges = save("Source,Target,Type,Id,Label,timeset,Weight\n1,2,Undirected,0,,,1\n")
    network = run("gephi_nodexl.py", edges, save("Id,Label,side\n1,A,x\n2,B,y\n", "nodes.csv"))
    assert directions(network) == {("1", "2"), ("2", "1")}
    assert "Attributes: ['Label', 'side']" in capsys.readouterr().out

    book = openpyxl.Workbook()
    edges = book.create_sheet("Edges")
    for row in [None, None, "Visual Properties"], ["Vertex 1", "Vertex 2", "Color"], ["a", "b"]:
        edges.append(row)
    book.save(tmp_path / "list.xlsx")
    assert directions(run("gephi_nodexl.py", tmp_path / "list.xlsx", "--replace")) == {("a", "b")}
