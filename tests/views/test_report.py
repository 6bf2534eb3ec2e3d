import json
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.model.graph import undirected_graph
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.results.reproduction import reproducing_command
from otss_graphdb.views import drawing
from otss_graphdb.views.layout import lay_out
from tests.commands import otss as command
from tests.views.examples import AGENTS, IDS, SEED, TIE_TABLE, result_of, town_result

PLACE_OF_AGENT = """([scenario, agent]) => {
  const view = projection(document.querySelector(`#${scenario} canvas`));
  return {x: view.x(agent), y: view.y(agent)};
}"""
COLOUR_OF_AGENT = """([scenario, agent]) => {
  const canvas = document.querySelector(`#${scenario} canvas`), view = projection(canvas);
  const [x, y] = [view.x(agent), view.y(agent)].map((at) => (at * canvas.width) / view.width);
  const [red, green, blue] = canvas.getContext("2d").getImageData(x, y, 1, 1).data;
  return "#" + (red << 16 | green << 8 | blue).toString(16).padStart(6, "0");
}"""
LONERS = {"seeds_a": [str(each) for each in range(40)], "threshold": 1}


@pytest.fixture
def show(page, tmp_path):
    """Open a source's report, which may raise no error and load nothing but itself."""
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    path = tmp_path / "report.html"
    yield lambda source, **options: page.goto(otss.report(source, path, **options).as_uri())
    assert not errors
    assert set(requests) == {path.as_uri()}


def counts(page, scenario):
    return page.locator(f"#{scenario} [data-count]").all_inner_texts()


def test_the_slider_moves_through_the_rounds(page, show):
    show(town_result())
    assert (counts(page, "before"), counts(page, "after")) == (list("5041"), list("9001"))
    assert page.evaluate(COLOUR_OF_AGENT, ["before", 8]) == COLOURS["b"]
    assert page.evaluate(COLOUR_OF_AGENT, ["after", 8]) == COLOURS["both"]
    page.focus("#round")
    for key in "Home", "ArrowRight":
        page.keyboard.press(key)
    assert page.inner_text("#round-shown") == "round 1 of 6"
    assert counts(page, "after") == list("3412")
    assert page.evaluate(COLOUR_OF_AGENT, ["after", 0]) == COLOURS["a"]
    assert page.evaluate(COLOUR_OF_AGENT, ["after", 8]) == COLOURS["none"]
    page.click("#play")
    page.get_by_text("round 6 of 6").wait_for()


def test_names_stay_text_and_a_click_explains(page, show, town):
    show(town)
    assert town in page.inner_text("h1")
    cells = [cell.strip() for cell in page.locator("#seeds td").all_inner_texts()]
    assert cells[:2] == [SEED, "a"] and "<u>east</u>" in cells
    assert "<i>camp</i>" in page.inner_text("#groups")
    assert shlex.split(page.inner_text("#command")) == ["otss", "solve", town]
    page.locator("#after canvas").click(position=page.evaluate(PLACE_OF_AGENT, ["after", 4]))
    assert SEED in page.inner_text("#story") and "round 3" in page.inner_text("#story")
    assert not page.locator("img, u").count()


def test_the_network_is_searched_zoomed_and_coloured(page, show):
    show(town_result(), title="<u>Town</u>")
    assert page.inner_text("h1") == "<u>Town</u>"
    page.select_option("#colouring", label="<i>camp</i>")
    assert page.locator("#legend > span").all_inner_texts() == ["<u>east</u> (4)", "west (6)"]
    west, also_west, east = (page.evaluate(COLOUR_OF_AGENT, ["after", v]) for v in (0, 2, 8))
    assert west == also_west != east
    far = page.evaluate(PLACE_OF_AGENT, ["after", 9])
    page.click("#zoom-in")
    assert page.evaluate(PLACE_OF_AGENT, ["after", 9]) != far
    page.click("#search")
    page.keyboard.type("FIV")
    assert page.input_value("#search") == "FIV"
    page.keyboard.press("Enter")
    assert "five" in page.inner_text("#story")


def test_the_list_counts_filters_sorts_and_downloads(page, show):
    show(otss.solve(nx.empty_graph(40), **LONERS))
    assert page.inner_text("#seed-count") == "40 people, the first 15 shown"
    page.click("#more")
    assert page.locator("#seeds tbody tr").count() == 40
    page.click("#filter")
    page.keyboard.type("3")
    page.locator("#seeds th button").first.focus()
    for _ in range(2):
        page.keyboard.press("Enter")
    assert page.locator("#seeds td").first.inner_text() == "39"
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path())
    assert download.value.suggested_filename == "whom-to-reach-only-13-of-40-filtered-by-3.csv"
    assert list(table) == ["agent", "is given", "lost if they decline", "ties", "why"]
    assert table["agent"].tolist() == [*range(39, 29, -1), 23, 13, 3]


def test_a_run_under_uncertainty_shows_its_own_figures_and_fits_a_phone(page, show):
    graph = nx.karate_club_graph()
    model = {"seeds_a": ["0"], "seeds_b": ["33"], "f1": "25%", "f2": "40%", "names": "Left,Right"}
    plan = otss.robust(graph, **model, doubt=5, refusal="20%", budget=2, work_limit=0.05)
    page.set_viewport_size({"width": 360, "height": 700})
    show(plan)
    assert f"{plan.expected_unbalanced:.1f}" in page.inner_text("#found .finding")
    assert page.is_visible("#outlook") and page.is_visible("#at-risk")
    assert all(word in page.inner_text("#assumed") for word in ("25%", "40%", "20%", "Left"))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_frontier_is_drawn(page, show):
    frontier = [
        {"budget": 0, "missed": 4, "in_time": False, "proven": False},
        {"budget": 1, "missed": 0, "in_time": True, "proven": True},
    ]
    frontier = [point | {"extra_a": [SEED] * point["budget"], "extra_b": []} for point in frontier]
    show(town_result([SEED, IDS[9]], details={"frontier": frontier}, claims={"lower_bound": 1}))
    assert page.locator("#budgets td").all_inner_texts()[4:6] == ["1", "0"]
    assert SEED in page.text_content("#budgets details")
    assert "The gap between cost and bound is 50%." in page.inner_text("#proof")
    points = page.locator("#budgets circle").all_text_contents()
    assert points == ["budget 0: 4 one-sided", "budget 1: 0 one-sided, proven"]
    assert "does not stop in time" in page.inner_text("#budgets")


def test_a_large_and_slow_network_is_drawn_in_part(page, show, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_AGENTS", 1000)
    show(result_of(nx.path_graph(4000), extra_b=["3999"], seeds_a="0", threshold=1))
    assert "shows 1,000 of the 4,000 agents" in page.inner_text("#drawn")
    assert page.evaluate("data.ids.includes('3999') && data.rounds.length < 500")
    assert page.inner_text("#round-shown") == "round 3,999 of 3,999"
    assert counts(page, "before") == ["0", "4,000", "0", "0"]


def test_one_agent_and_no_solution(page, show):
    show(otss.solve(nx.empty_graph(1), seeds_a="0", threshold=1, never_seed="0"))
    assert "proven" in page.inner_text("#proof")
    assert "reaches nobody" in page.inner_text("#do")


def test_attributes_of_every_type_with_gaps(page, show):
    graph = nx.path_graph(3)
    nx.set_node_attributes(
        graph, {0: {"x": 1.5, "y": True, "z": 7}, 1: {"x": 2.5, "y": False, "z": 8}}
    )
    show(result_of(graph, seeds_a="0", threshold=1))
    values = page.locator("#groups td:first-child").all_inner_texts()
    assert values == ["1.5", "2.5", "empty", "False", "True", "empty", "7", "8", "empty"]


def test_a_notebook_shows_the_figures_and_the_seeds(page):
    page.set_content(town_result(rounds=6, imbalance=2)._repr_html_())
    assert "Up to 2 may stay one-sided. The spread must stop by round 6." in page.inner_text("body")
    assert "4 of 10 agents end one-sided. With 1 extra seed, none do." in page.inner_text("body")
    assert page.locator("code").all_inner_texts()[-1] == SEED
    assert page.locator("svg").count() == 2
    assert not page.locator("script, style, img").count()


def test_the_layout_keeps_communities_apart():
    graph = undirected_graph(40, *np.transpose(nx.barbell_graph(20, 0).edges))
    x, y = lay_out(graph, np.full(40, 5.0))
    assert x[:20].max() < x[20:].min() or x[20:].max() < x[:20].min()
    assert (np.hypot(x - x[:, None], y - y[:, None]) + 99 * np.eye(40)).min() >= 10


def test_the_command_reproduces_the_result(tmp_path):
    ties, agents = tmp_path / "my ties.csv", tmp_path / "agents.csv"
    TIE_TABLE.to_csv(ties, index=False)
    AGENTS.to_csv(agents)
    options = {"seeds_a": [IDS[3], "007"], "f2": "40%", "classic": True, "rounds": 3}
    result = otss.solve(ties, agents=agents, work_limit=1, threads=1, **options)
    words = shlex.split(reproducing_command(result.parameters))
    again = json.loads(command(*words[1:], "--json")[0])
    assert again | {"seconds": 0} == result.to_dict() | {"seconds": 0}


def test_selections_become_repeated_flags():
    parameters = {"source": "-n", "where": {"side": ["l", "r"]}, "params": {"id": "7"}}
    expected = """otss solve --where side=l --where side=r --param 'id="7"' -- -n"""
    assert reproducing_command(parameters) == expected


def test_a_seed_that_does_harm_is_not_called_a_reserve(page, show):
    show(otss.simulate(nx.path_graph(3), threshold=1, extra_a=[0]))
    assert "Does harm: as modelled, 3 fewer" in page.inner_text("#seeds")


def test_those_out_of_reach_and_the_groups_can_be_found(page, show):
    options = {"goal": "reach-a", "group": "<i>camp</i>", "never_seed": IDS[1], "deadline": 5}
    show(town_result(**options))
    assert IDS[1] in page.text_content("#out-of-reach")
    assert page.locator("#groups table").first.locator("td").first.inner_text() == "<u>east</u>"
    assert page.inner_text("#seeds td[data-column=group]") == "<u>east</u>"
    page.select_option("#colouring", label="who is missed")
    colours = [page.evaluate(COLOUR_OF_AGENT, ["after", agent]) for agent in (1, 8, 0)]
    assert colours == [COLOURS["missed"], COLOURS["both"], COLOURS["was_none"]]
    page.locator("#after canvas").click(position=page.evaluate(PLACE_OF_AGENT, ["after", 9]))
    assert "holds only b after round 5, and so is missed" in page.inner_text("#story")
    assert "has not gained it after round 5. It heard it from 0 of 1" in page.inner_text("#story")
