"""The docs' commands run, and print what the docs say."""

import re
import shlex
import shutil
import webbrowser
from pathlib import Path

from otss_graphdb.views.library import queries
from tests.commands import otss

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tutorial(database, name, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DOCS / "tutorial", tmp_path / "tutorial"))
    opened = []
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(webbrowser, "open", opened.append)
    text = (DOCS / "tutorial.md").read_text().replace("valley", name)
    session = "".join(re.findall(r"```console\n(.*?)```", text, re.DOTALL))
    for step in session.split("$ otss ")[1:]:
        command, *shown = step.splitlines()
        printed = " ".join(otss(*shlex.split(command))[0].split())
        for line in shown:
            assert " ".join(line.split()) in printed, command
    assert "What a smaller budget buys" in Path(f"{name}.html").read_text()
    assert opened == [database.browser_url]


def test_every_query_is_documented_with_its_parameters():
    rows = dict(
        re.findall(r"^\| `([\w-]+)` \|(.*)", (DOCS / "queries.md").read_text(), re.MULTILINE)
    )
    assert rows.keys() == queries().keys()
    for name, query in queries().items():
        assert all(f"`{parameter.name}`" in rows[name] for parameter in query.parameters[1:])
