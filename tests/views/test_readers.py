"""The report as a manager and field staff meet it: after each command, on a phone and on paper."""

import html
import json
import re
import shlex
import shutil
import subprocess
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.analyses.completion import completed
from otss_graphdb.analyses.harm import weakest_row
from otss_graphdb.analyses.planning import CURVE, RELIANCE
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.problem.question import Limits
from otss_graphdb.results.sections import STRESS
from otss_graphdb.views import seed_list, tables
from otss_graphdb.views.cautions import Cautions
from otss_graphdb.views.report import label_column, report_html
from tests.commands import otss as command
from tests.uncertainty.test_harm import HUB

BRIEF = {"work_limit": 0.02, "threads": 1}
CHANGED = "Since this run, 12 agents and 40 ties were added."
# Two villages, each a clique of 40, with one tie between them.
VILLAGES = nx.barbell_graph(40, 0)
for agent in VILLAGES:
    name = "Zoë Sørensen" if agent in (7, 47) else f"Person {agent}"
    VILLAGES.nodes[agent].update(name=name, village="Ash" if agent < 40 else "Brook")


def section(page, name):
    """The words of one section of a report."""
    part = re.search(f'<section id="{name}">(.*?)</section>', page, re.S)[1]
    return " ".join(html.unescape(re.sub("<.*?>", "", part, flags=re.S)).split())


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.S)[1])


def seeds_in(page):
    seeds = data_of(page)["seeds"]
    names = [column["name"] for column in seeds["columns"]]
    return pd.DataFrame([row["cells"] for row in seeds["rows"]], columns=names).set_index("agent")


@pytest.fixture(scope="module")
def villages():
    model = {"threshold": "50%", "goal": "reach-a", "group": "village", "refusal": "20%"}
    run = otss.estimate(VILLAGES, **model, extra_a=range(5, 75), samples=64)._run
    run = replace(run, is_stale=True, changed=CHANGED)
    return report_html(run, None, label_column(run, None))


def test_namesakes_are_found_without_accents_and_told_apart(page, villages):
    page.set_content(villages)
    assert [place["name"] for place in data_of(villages)["places"]] == ["Ash", "Brook"]
    page.click("#search")
    page.keyboard.type("sorensen zoe")
    found = [text.split("\n")[0] for text in page.locator("#matches button").all_inner_texts()]
    assert found == ["Zoë Sørensen (7)", "Zoë Sørensen (47)"]
    for key in "ArrowDown", "ArrowDown", "Enter":
        page.keyboard.press(key)
    assert "village: Brook" in page.inner_text("#story")
    page.keyboard.press("Escape")
    page.keyboard.type(" ash")
    assert page.locator("#matches button").count() == 1

    page.click("#filter")
    page.keyboard.type("zoe brook")
    assert page.inner_text("#seed-count") == "1 of 70 people, filtered by “zoe brook”"
    for key in "Control+a", "Delete", "Tab", "ArrowDown":
        page.keyboard.press(key)
    assert page.inner_text("#download") == "Download only these 35"


def test_on_paper_the_decision_comes_first_and_the_list_keeps_its_headings(page, villages):
    if not shutil.which("pdftotext"):
        pytest.skip("NO PDFTOTEXT ON THE PATH, SO THE PRINTED REPORT WAS NOT READ.")
    page.set_viewport_size({"width": 1400, "height": 400})
    page.set_content(villages)
    read = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.run(read, input=page.pdf(format="A4"), capture_output=True, check=True).stdout
    first, second, *_ = sheets = [" ".join(each.split()) for each in text.decode().split("\f")[:-1]]
    for words in CHANGED, "Left alone, expect 80", "20% of the seeds decline", "has 70 people":
        assert words in first
    assert "lost if they decline" in first and "lost if they decline" in second
    assert all(f"Person {agent} {agent} " in first + second for agent in range(8, 47))
    assert all("for the network as it was" in sheet for sheet in sheets)
    assert "Coloured by chance of ending without opinion a: up to 1%" in " ".join(sheets)
    page.emulate_media(media="print")
    shape = "canvas => canvas.clientWidth / canvas.clientHeight / (canvas.width / canvas.height)"
    assert page.locator("#after canvas").evaluate(shape) == pytest.approx(1, abs=0.01)


@pytest.fixture
def harmful(tmp_path, monkeypatch):
    """The options of a plan that does harm, whose files lie in a folder with an awkward name."""
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "Jo's secret client").mkdir()
    ties = ["x,hub", *(f"hub,{leaf}" for leaf in range(19))]
    (folder / "ties.csv").write_text("\n".join(["source,target", *ties]))
    (folder / "given.txt").write_text("x\n")
    given = f"@{folder.name}/given.txt"
    return folder / "ties.csv", HUB | {"seeds_a": given, "never_seed": given, "work_limit": 0.05}


def test_a_phone_opens_on_the_harm_in_plain_words_and_a_tap_shows_the_name(chromium, harmful):
    source, options = harmful
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command("solve", source, *flags, "--out", "run.json")
    report = otss.report("run.json", "report.html").read_text()
    assert "secret" not in report and "Jo&" not in report and "<h1>ties</h1>" in report
    assert "--seeds-a @given.txt" in section(report, "analyst")
    size = {"width": 375, "height": 560}
    with chromium.new_context(viewport=size, has_touch=True, is_mobile=True) as context:
        (page := context.new_page()).set_content(report)
        warning = page.locator(".alert").first
        assert "do harm if all thresholds are" in warning.inner_text()
        assert warning.evaluate("box => box.getBoundingClientRect().bottom < innerHeight")
        for_the_manager = " ".join(page.locator("section:not(#analyst)").all_inner_texts())
        assert "percentage points" in for_the_manager and "--" not in for_the_manager
        (link := page.locator("#seeds td button")).tap()
        name = page.locator("#story > h4")
        assert name.inner_text() == link.inner_text() and 0 < name.bounding_box()["y"] < 500


def test_a_call_from_python_loses_its_folders_too(harmful):
    source, options = harmful
    (types := source.with_name("types.toml")).write_text("[default]\nrefusal = 0\n")
    drawn = otss.estimate(source, **HUB, types=types, extra_b="hub", samples=256)
    for answer, file in (otss.solve(source, **options), "@given.txt"), (drawn, "types.toml"):
        report = report_html(answer._run, None, None)
        assert f'="{file}"' in section(report, "analyst")
        assert "secret" not in report and "Jo&" not in report


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("It is late; raise --time-limit.", "It is late."),
        ("Jo R. fails, so `fair` is idle.", "Jo R. fails, so the setting “fair” is idle."),
        ("Two are missed. To allow that, set `imbalance=2`.", "Two are missed."),
        ("--imbalance 2 would allow for that.", ""),
    ],
)
def test_options_are_left_to_the_analyst(message, plain):
    run = otss.simulate(nx.path_graph(2), threshold=1, seeds_a=[0])._run
    cautions = Cautions(run, run)
    assert cautions.plain(message) == plain
    assert message in cautions.in_full


def test_a_seed_that_stands_in_for_another_has_its_expected_loss(monkeypatch):
    """Either end of the path wins all ten, so each matters only if the other declines."""
    model = {"threshold": 1, "goal": "reach-a", "refusal": "50%", "extra_a": [0, 9]}
    run = otss.estimate(nx.path_graph(10), **model)._run
    losses = seeds_in(report_html(run, None, None))["lost if they decline"]
    assert losses.tolist() == pytest.approx([5, 5], abs=0.7)
    monkeypatch.setattr(seed_list, "measured_reliance", lambda *_: [])
    row = {"agent": "9", "opinions": "a", "loss": 5, "substitute": None, "loss_with_substitute": 5}
    losses = seeds_in(report_html(run.with_section(RELIANCE, [row]), None, None))
    assert losses["lost if they decline"].to_dict() == {"9": 5, "0": "not computed"}


def test_each_picture_has_its_own_chances_and_the_unreached_stand_out(page):
    graph = nx.disjoint_union(nx.path_graph(3), nx.path_graph(1))
    found = otss.estimate(graph, threshold=1, seeds_a=[0], extra_b=[0], refusal=0, samples=64)
    page.set_content(report_html(found._run, None, None))
    words = """([agent, scenario]) => scene.colouring.legend
        .find(([colour]) => colour === scene.colouring.colourOf(agent, scenario))[1]"""
    assert page.evaluate(words, [2, "before"]) == "up to 100%"
    assert page.evaluate(words, [2, "after"]) == "up to 1%"
    assert "neither" in page.evaluate(words, [3, "after"])


def test_a_comparison_leads_with_the_winner_and_lists_its_seeds():
    graph = nx.disjoint_union(nx.path_graph(9), nx.path_graph(1))
    model = {"threshold": 1, "goal": "reach-a", "refusal": 0, "samples": 64}
    found = otss.compare(graph, **model, **BRIEF, extra_a=[9])
    page = report_html(found._run, None, None)
    assert re.search(r"Your own list takes place \d of 7", section(page, "found"))
    assert "With 1 extra seed, expect 1.0." in section(page, "found")
    assert seeds_in(page).index.tolist() == found.to_frame()["extra_a"]["robust"] != ["9"]
    assert "--extra-a 9" in section(page, "analyst")


def test_a_comparison_says_that_the_users_list_does_harm(harmful):
    source, options = harmful
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    said = command("compare", source, *flags, "--extra-b", "hub", "--out", "run.json")
    assert "together, your own list" in " ".join(said.stdout.split())
    assert "with your own list" in said.stdout and "with the plan" not in said.stdout
    run = otss.load_result("run.json")._run
    assert any(warning.startswith("Your own list does harm") for warning in run.warnings)
    rows = [
        row | {"expected_missed": 0} if row["strategy"] == "no seeds" else row
        for row in run[COMPARISON]["rows"]
    ]
    beaten = run.with_section(COMPARISON, run[COMPARISON] | {"rows": rows})
    for each in run, beaten:
        found = section(report_html(each, None, None), "found")
        assert found.count("Your own list does harm") == 1 and "may be as good" not in found


def test_the_usual_figures_are_named():
    run = otss.estimate(nx.path_graph(3), threshold=1, seeds_a=[0], samples=64)._run
    assert "usual figures stand in: thresholds are" in Cautions(run, run).leading[0]


def test_a_frontier_says_that_it_is_untested_and_repeats_no_figure():
    run = otss.frontier(nx.complete_graph(6), threshold=4, seeds_a=range(6), **BRIEF)._run
    assert "not tested against doubt or refusals" in section(report_html(run, None, None), "found")
    points = [{"budget": budget, "missed": missed} for budget, missed in enumerate([6, 4, 4, 4, 0])]
    assert [point["budget"] for point in tables.listed(points)] == [0, 1, 4]


def test_those_who_stand_in_for_each_other_cannot_all_be_dropped():
    graph = nx.disjoint_union(nx.path_graph(10), nx.path_graph(1))
    model = {"threshold": 1, "goal": "reach-a", "extra_a": [0, 5, 10]}
    drawn = otss.estimate(graph, **model, refusal=0, samples=64)._run
    for run in drawn, otss.simulate(graph, **model)._run:
        page = report_html(run, None, None)
        assert re.search(r"cannot all be dropped.* decline, (expect )?10\b", section(page, "do"))
        assert seeds_in(page).index.tolist() == ["5", "0", "10"]
    row = {"agent": "5", "opinions": "a", "loss": 0, "substitute": None, "loss_with_substitute": 0}
    assert not tables.tables_of(drawn.with_section(RELIANCE, [row]), RELIANCE)


@pytest.mark.parametrize(("missed", "is_weak"), [(2, False), (190, True)])
def test_a_plan_that_saves_nearly_all_does_not_gain_little(missed, is_weak):
    pairs = (2, 1100), (missed, 215)
    rows = [{"expected_missed": after, "expected_missed_before": before} for after, before in pairs]
    assert bool(weakest_row({"by_shift": rows, "shift_effects": ["helps"] * 2})) == is_weak


def test_an_added_curve_has_the_plan_of_the_headline(monkeypatch):
    model = {"threshold": 1, "goal": "reach-a", "refusal": 0, "samples": 64, "budget": 1}
    graph = nx.disjoint_union(nx.path_graph(9), nx.path_graph(1))
    run = otss.compare(graph, **model, **BRIEF)._run
    worse = [run.problem.seed_set(), run.problem.seed_set([9])]
    monkeypatch.setattr("otss_graphdb.analyses.completion.curve_plans", lambda *_, **__: worse)
    curve = completed(run, Limits(**BRIEF))[CURVE]
    assert [(point["budget"], point["expected_missed"]) for point in curve] == [(0, 10), (1, 1)]


@pytest.mark.parametrize("ask", [otss.simulate, otss.estimate])
def test_a_seed_who_holds_the_opinion_already_is_named(ask):
    run = ask(nx.path_graph(3), threshold=1, seeds_a=[0], extra_a=[0, 2])._run
    assert "Left out of the seeds, as they hold a already: '0'." in run.warnings


def test_a_list_that_does_not_help_is_not_recommended():
    run = otss.simulate(nx.path_graph(3), threshold=1, extra_a=[0])._run
    assert "Do not go by your list" in section(report_html(run, None, None), "do")
    model = {"threshold": 1, "goal": "contain-b", "seeds_b": [0], "refusal": 0, "samples": 64}
    run = otss.compare(nx.path_graph(3), **model, **BRIEF, extra_b=[2])._run
    assert "Reach nobody" in section(report_html(run, None, None), "do")


def test_a_grid_states_the_one_pair_that_its_other_figures_are_for():
    model = {"seeds_a": [0], "extra_b": [3], "f1": 1, "f2": "1..3", "steps": 3}
    page = report_html(otss.sensitivity(nx.path_graph(4), **model, **BRIEF)._run, None, None)
    assert re.match(r"What we found These seeds balance .* 1 of 6 pairs", section(page, "found"))
    assert "do harm at 3 of 6 pairs" in section(page, "found")
    assert "At the middle of the ranges" in section(page, "found")
    assert "the other on hearing it from 2 neighbours" in section(page, "assumed")


@pytest.mark.parametrize(
    "words",
    [["solve"], ["frontier"], ["solve", "--budget", 4], ["robust", "--refusal", 0, "--budget", 4]],
)
def test_the_advice_on_seeds_without_ties_gets_rid_of_them(words, tmp_path):
    (ties := tmp_path / "ties.csv").write_text("source,target\nu,v\n")
    (agents := tmp_path / "agents.csv").write_text("id,opinion\nu,a\nx,a\ny,a\nz,b\n")
    words = [*words, ties, "--agents", agents, "--threshold", 1, "--work-limit", 0.02]
    said = " ".join(command(*words).stdout.split())
    assert "3 of the 4 people to reach have no ties" in said
    advice = re.search(r"run it again with (.*?)\.( |$)", said)[1].replace(" and ", " ")
    plan = json.loads(command(*words, *shlex.split(advice), "--json").stdout)
    assert not plan["extra_a"] and plan["extra_b"] in (["u"], ["v"])


def test_a_classic_cascade_tells_its_reach(tmp_path):
    (ties := tmp_path / "ties.csv").write_text("source,target\nu,v\nx,y\n")
    model = ["--classic", "--threshold", 1, "--chance", "100%", "--extra-a", "u", "--samples", 64]
    said = command("estimate", ties, *model, "--out", tmp_path / "run.json").stdout
    page = otss.report(tmp_path / "run.json", tmp_path / "report.html").read_text()
    for words in " ".join(said.split()), section(page, "found"):
        assert "The expected reach is 2.0" in words and "2.0 not reached" in words
        assert "one-sided" not in words and "only b" not in words


def test_chances_in_a_types_file_also_keep_the_grid_out(tmp_path):
    (types := tmp_path / "types.toml").write_text("[ties]\na = 0.5\nb = 0.5\n")
    model = {"threshold": 1, "seeds_a": [0], "types": types, "samples": 2}
    run = completed(otss.solve_samples(nx.path_graph(3), **model, **BRIEF)._run, Limits(**BRIEF))
    assert not run.get(STRESS) and not run.get(SENSITIVITY)
    certain = otss.estimate(nx.path_graph(3), threshold=1, seeds_a=[0], refusal=0, samples=2)._run
    assert completed(certain, Limits(**BRIEF))[SENSITIVITY]["stated"] == ["1", "1"]
