import csv
import json
import re
import urllib.request

import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.runtime.following import dashboard_file
from otss_graphdb.store.connection.database import connect
from otss_graphdb.views import dashboard
from otss_graphdb.views.library import queries
from tests.commands import otss as command
from tests.views.examples import HOSTILE, IDS, SEED, result_of, store_town


@pytest.fixture(autouse=True)
def no_dashboard_is_left():
    """Or else the commands of every later test would look after it."""
    yield
    dashboard_file().unlink(missing_ok=True)


def test_the_browser_opens_on_the_coloured_network(page, database, name, test_server):
    def note(text):
        page.locator(f'[data-otss-note*="{text}"]').first.wait_for()

    def tab_to(label):
        for _ in range(12):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.ariaLabel") == label:
                return
        pytest.fail(f"Tab does not reach {label}")

    town = f"{name} {HOSTILE}"
    store_town(town)
    result_of(town, [SEED], where={"<i>camp</i>": "<u>east</u>"})
    result_of(town, [SEED])
    page.goto(json.loads(command("browser", town, "--no-open", "--json").stdout)["url"])
    page.get_by_test_id("username").fill(database.username)
    page.get_by_test_id("password").fill(database.password)
    page.get_by_test_id("connect").click()

    page.locator(".otss").wait_for()
    assert page.get_by_text(town).first.is_visible()
    page.get_by_text("Left alone, 4 of 10 agents end one-sided.").wait_for()
    assert page.locator("[data-figure]").first.is_visible()
    page.locator("g.node").nth(9).wait_for()
    looks = page.evaluate(
        """Object.fromEntries([...document.querySelectorAll("g.node")].map((node) => [
          node.__data__.propertyMap.id,
          ["fill", "stroke"].map((part) => node.querySelector(".b-outline").getAttribute(part)),
        ]))"""
    )
    assert looks[SEED] == [COLOURS["seed_a"], COLOURS["seed_a"]]
    assert looks[IDS[8]] == [COLOURS["was_b"], COLOURS["b"]]
    assert looks["zero"] == [COLOURS["both"], "#ffffff"]
    assert looks[IDS[1]] == [COLOURS["none"], "#ffffff"]

    note("This shows all 10 agents of run 2, with the one person to reach.")

    page.locator(".otss:focus").wait_for()
    tab_to("Run: Run 1: solve")
    page.keyboard.press("Enter")
    second = page.get_by_role("columnheader", name="second").bounding_box()
    assert second["x"] + second["width"] <= page.viewport_size["width"]

    command("restore", town, 1)
    page.get_by_label("Run: Around the seeds").click()
    note("Reload the page.")
    page.reload()
    note("This shows all 4 agents of run 1")
    assert "Run 1: solve is on the nodes" in page.locator(".otss").inner_text()
    assert page.locator("g.node").count() == 4
    page.get_by_test_id("pagination-4").press("Enter")
    page.get_by_label("Run: By group").press("Enter")
    note("Only a run that was made with --group")

    base = database.browser_url.partition("?")[0]
    guide = read(f"{base}{test_server.guide_folder().name}/index.html")
    assert "Left alone" in guide
    assert not any(word in guide for word in ("zero", "five", "west", "onerror"))
    assert test_server.guide_folder().name not in read(base) + read(base.removesuffix("browser/"))


def test_the_guide_follows_whatever_changes_the_nodes(database, name, test_server, monkeypatch):
    def guide():
        text = (test_server.guide_folder() / "index.html").read_text()
        return " ".join(re.sub("<style>.*?</style>|<[^>]*>", "", text, flags=re.S).split())

    store_town(name)
    otss.browser(name, open=False)
    assert "no run yet" in guide()
    otss.simulate(name, extra_a=[SEED], write=True)
    assert "Run 1: simulate is on the nodes" in guide() and "With 1 extra seed" in guide()
    otss.estimate(name, refusal="50%", samples=64)
    assert "Run 2: estimate is on" in guide() and f"otss restore {name} 1" in guide()
    assert "50% of the seeds decline" in guide().partition("What was assumed")[0]

    monkeypatch.setattr(dashboard, "_MOST_TO_REPLAY", 0)
    otss.restore(name, 1)
    assert "Run 1: simulate is on" in guide() and "were stored with the run" in guide()
    otss.simulate(name, write=True)  # A run that is at hand has all its figures at any size.
    assert "Run 3: simulate is on" in guide() and "Left alone, 4 of 10" in guide()
    monkeypatch.undo()

    edit = f"MATCH (:Agent {{network: '{name}', id: 'zero'}})-[tie:KNOWS]-() DELETE tie"
    command("query", "--write", edit)
    assert "Run 3: simulate is on" in guide() and f"otss changes {name}" in guide()
    otss.restore(name, 1)
    otss.ingest(pd.DataFrame({"source": ["zero"], "target": ["new"]}), name=name, append=True)
    assert "Run 1: simulate is on" in guide() and "1 agent" in guide().partition("Left alone")[0]
    assert len(otss.query("picture", {"network": name})) == 10
    otss.drop(name, run=1)
    assert "No run is on the nodes" in guide() and f"otss restore {name} 3" in guide()
    otss.drop(name)
    assert "has been dropped" in guide() and "Left alone" not in guide()


def read(url):
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(url) as response:
        return response.read().decode()


def test_the_guide_offers_every_query_and_the_other_run(page, town, tmp_path):
    otss.browser(town, export=tmp_path)
    page.set_content((tmp_path / "index.html").read_text())
    offered = page.locator("pre.runnable[title]").all_text_contents()
    compared = queries()["compare-runs"].standalone({"network": town, "first": 1, "second": 2})
    library = [query.standalone({"network": town}) for query in queries().values()]
    assert {text.split("\n", 2)[2].rpartition("\n")[0] for text in offered} == {*library, compared}


def test_the_export_runs_on_a_server_of_ones_own(town, database, tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", database.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", database.password)
    with pytest.raises(otss.InputError, match="`export="):
        otss.browser(town)

    folder = tmp_path / "new"
    assert set(otss.browser(town, export=folder).files) == set(folder.iterdir())
    assert "node.OtssExtraA" in (folder / "style.grass").read_text()
    assert connect().read((folder / "the-extra-seeds.cypher").read_text())[0]["agent"] == SEED
    with (folder / "saved-queries.csv").open(newline="") as file:
        saved = {row["name"]: row["query"] for row in csv.DictReader(file) if row["parentId"]}
    assert len(saved) == len(queries())
    assert connect().read(saved["Overview"])[0]["agents"] == 10


def test_a_network_without_a_run_and_one_that_is_not_there(database, name, tmp_path):
    with pytest.raises(otss.NotFoundError, match="no network"):
        otss.browser(name)
    store_town(name)
    otss.browser(name, export=tmp_path)
    assert "no run yet" in (tmp_path / "index.html").read_text()
