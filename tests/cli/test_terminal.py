import io
import json
import os
import subprocess
import sys

import networkx as nx
import pytest
import typer
from rich.console import Console

from otss_graphdb.cli import output, progress
from otss_graphdb.cli.main import app
from otss_graphdb.runtime.clock import Clock
from tests.commands import otss


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setattr(output.out, "width", 80)


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "ties.csv").write_text("source,target\nŁukasz,Zoë\n", encoding="utf-8")
    return [tmp_path / "ties.csv", "--threshold", "1", "--seeds-a", "Zoë", "--never-seed", "Zoë"]


@pytest.mark.parametrize("columns", range(1, 7))
def test_no_header_time_or_name_is_broken(columns, capsys):
    row = {f"a_long_header_{number}": "2026-01-02 03:04:05" for number in range(columns)}
    output.print_table([row | {"why": "some words " * 12}] * 2)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert (printed.count("2026-01-02 03:04:05"), printed.count("words")) == (2 * columns, 24)
    assert printed.count("a_long_header_0") == (1 if columns <= 2 else 2)


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_help_shows_no_python_types(command):
    printed = otss(command, "--help").stdout
    assert "--help" in printed
    assert not [kind for kind in ("<bool>", "<str>", "<int>", "<float>", "…") if kind in printed]


def test_output_survives_a_code_page(pair):
    code = "from otss_graphdb.cli.main import main; main()"
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-c", code, "solve", *pair], capture_output=True, env=env
    )
    assert done.returncode == 0
    assert rb"\u0141ukasz" in done.stdout


def test_a_result_is_told_in_names_prices_and_the_singular(pair):
    printed = otss("solve", *pair, "--names", "Tea,Coffee", "--price", "2.5").stdout
    assert "With 1 extra seed at a price of 2.5, none do." in printed
    assert "extra Coffee Łukasz" in " ".join(printed.split())


def test_a_budget_leads_with_what_it_buys(pair):
    words = pair[0], "--threshold", "2", "--seeds-a", "Zoë,Łukasz", "--budget", "1"
    assert "With 1 extra seed, 1 does." in otss("solve", *words, code=3).stdout.splitlines()[0]


def test_the_frontier_does_not_call_an_unproven_solution_proven(tmp_path):
    nx.write_graphml(nx.random_regular_graph(5, 200, seed=1), network := tmp_path / "n.graphml")
    model = "--classic", "--threshold", "3"
    printed = otss("frontier", network, *model, "--work-limit", "0.01").stdout
    assert "Any solution needs at least" in printed
    rows = [line.split() for line in printed.splitlines() if line.lstrip()[:1].isdigit()]
    assert (rows[0][2], rows[-1][1]) == ("fewest", "0")
    assert not {"fewest", "optimal"} & set(rows[-1])


def test_a_bar_shows_the_time_left():
    console = Console(file=io.StringIO(), force_terminal=True, width=80)
    with progress.bar(console, "Solving", None, Clock(3 * 3600 + 1800)):
        progress.retitle("cost 7")
    assert all(words in console.file.getvalue() for words in ("cost 7", ", 3:", " left"))


def test_solve_ends_with_the_stress_test_unless_told_not_to(pair):
    *_, stress, shifts = otss("solve", *pair).stdout.splitlines()
    assert "with no seeds" in stress and "helps from 10 points lower to 10 points higher" in shifts
    assert json.loads(otss("solve", *pair, "--refusal", "0", "--json").stdout)["stress"]["samples"]
    assert json.loads(otss("solve", *pair, "--no-stress", "--json").stdout)["stress"] is None
