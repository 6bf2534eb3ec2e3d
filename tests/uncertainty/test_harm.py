"""What is said of a plan where all thresholds are off together, and where it is late."""

import json
import shlex

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as api
from otss_graphdb.analyses.harm import _effect
from otss_graphdb.analyses.running import running
from otss_graphdb.analyses.scoring import Scorer, uncertain_of
from otss_graphdb.problem.question import Limits
from otss_graphdb.results.sections import OUTLOOK, STRESS
from otss_graphdb.views.report import report_html
from tests.commands import otss
from tests.uncertainty.test_doubt import GRAPH, MODEL, exact_mean

# A hub has 20 ties, and one is to x, who holds a. At 2% it takes a, and so do its 19 leaves, and
# at 7% it does not. A seed of b on the hub balances them all, or else leaves them with only b.
HUB = {"f1": "2%", "f2": "2%", "seeds_a": "x", "doubt": 0, "refusal": 0}
# All hold a, and b needs 29 rounds from an end of the path.
PATH = {"source": nx.path_graph(30), "threshold": 1, "seeds_a": range(30), "rounds": 1}


@pytest.fixture
def hub(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ties = ["x,hub", *(f"hub,{leaf}" for leaf in range(19))]
    (tmp_path / "my ties.csv").write_text("\n".join(["source,target", *ties]))
    return ["my ties.csv", *(f"--{name.replace('_', '-')}={value}" for name, value in HUB.items())]


@pytest.mark.parametrize(("stated", "points"), [({"shift": 0}, 10), ({"shift": 25}, 25)])
def test_each_row_meets_the_exact_expectation_at_its_shift(stated, points):
    options = {"doubt": 8, "refusal": 0.3, "samples": 20_000} | stated
    found = api.estimate(GRAPH, extra_a=[2, 4], extra_b=[2], **MODEL, **options)
    assert [row["shift"] for row in found.by_shift] == [points * n / 2 for n in range(-2, 3)]
    for row in found.by_shift:
        spans = [[round(2 * (f + row["shift"] + d)) / 2 for d in (-8, 8)] for f in (50, 65)]
        after = exact_mean({2: "ab", 4: "a"}, *spans, {2: 0.3, 4: 0.3})
        assert row["expected_missed"] == pytest.approx(after, abs=0.12)
        assert row["expected_missed_before"] == pytest.approx(exact_mean({}, *spans, {}), abs=0.12)


def test_the_rows_can_be_drawn_again_from_what_a_run_saves():
    for run, section in (
        (api.solve(GRAPH, **MODEL, work_limit=0.05)._run, STRESS),
        (api.estimate(GRAPH, **MODEL, extra_b=[2], random_seed=3)._run, OUTLOOK),
    ):
        with running(run.problem, Limits(random_seed=run.question.limits.random_seed)) as job:
            scorer = Scorer(uncertain_of(run), job, run[section]["samples"])
            again = scorer.by_shift(run.outcome.extra, run[section]["shift_samples"])
        assert again == {name: run[section][name] for name in again}


def test_a_gain_that_is_nearly_lost_at_some_shift_is_named_with_its_table(hub):
    """Above a shift of 3 points the hub no longer takes a from x, and a seed there gains little."""
    said = otss("estimate", *hub[:3], "--goal=reach-a", "--extra-a=x", "--doubt=0").stdout
    assert "It gains little at 5 points higher: expect 20.0, against 21.0" in " ".join(said.split())
    assert "Each row is the mean of 100 samples." in said


def test_harm_is_neither_noise_nor_trivial():
    before, noise = np.full(100, 50.0), np.resize([40.0, -40.0], 100)
    assert _effect(before + 5, before, 1) == "harms"
    assert _effect(before + 5 + noise, before, 1) == "unclear"
    assert _effect(before + 2, before, 1) == "unclear"
    assert _effect(before - 2, before, 1) == "helps"
    assert _effect(before[:3] + 50, before[:3], 1) == "unclear"


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "--never-seed", "x", "--work-limit", 0.05],
        ["estimate", "--extra-b", "hub"],
        ["robust", "--budget", 1, "--never-seed", "x", "--work-limit", 0.02],
        ["compare", "--extra-b", "hub", "--work-limit", 0.05],
    ],
)
def test_harm_comes_with_one_command_that_avoids_it(hub, words):
    printed = otss(*words, *hub, "--out", "run.json")
    said = " ".join(printed.stdout.split())
    assert "helps from 10 points lower to the stated values, and does harm from 5 points" in said
    (warning,) = api.load_result("run.json").warnings
    assert warning.count("otss robust") == 1 and " harm if all thresholds are" in warning
    command = shlex.split(warning.partition("run: ")[2])
    plan = json.loads(otss(*command[1:], "--work-limit", 0.02, "--json").stdout)
    assert plan["budget"] == 1 and "off together by up to 10 points" in plan["assumed"]
    assert max(row["expected_missed"] for row in plan["by_shift"]) <= 2
    assert api.verify("run.json").valid

    page = report_html(api.load_result("run.json")._run, None, None)
    assert page.count("otss robust &#39;my ties.csv&#39;") == 1 + (words[0] == "robust")
    assert page.count('class="harm"') == 2


def test_the_main_figures_draw_no_shift_unless_one_is_stated(hub):
    options = {"source": hub[0], **HUB, "never_seed": ["x", *range(19)], "work_limit": 0.05}
    plain, shifted = api.solve(**options), api.solve(**options, shift=10)
    assert (plain.stress["verdict"], plain.stress["expected_missed"]) == ("holds", 0)
    assert shifted.stress["expected_missed"] > 0
    assert plain.stress["by_shift"] == shifted.stress["by_shift"]
    assert "does harm from 5 points higher" in plain._repr_html_()


def test_the_call_in_python_keeps_ranges_and_types(hub):
    types = {"default": {"refusal": "1%"}}
    found = api.estimate(hub[0], f1="1%..3%", f2="2%", seeds_a="x", extra_b="hub", types=types)
    call = found.warnings[-1].partition("run: ")[2].removesuffix(")") + ", work_limit=0.02)"
    plan = eval(call, {"otss": api, "types": types})
    assert "as in the types, f1 is within 1%..3% and all thresholds" in plan.assumed


def test_a_plan_that_was_made_for_the_shift_is_not_sent_round_again(hub):
    # Who has agreed stays in the plan, so no search can avoid the harm.
    found = api.robust(hub[0], **HUB, keep_b="hub", budget=1, shift=10, work_limit=0.02)
    assert "does not forbid it" in found.warnings[-1] and "otss.robust" not in found.warnings[-1]


def test_a_late_rule_is_said_to_be_late_and_is_not_the_best():
    found = api.compare(**PATH, doubt=0, budget=3, extra_b=[0], work_limit=0.05, samples=64)
    yours = found.to_frame().loc["yours"]
    assert (yours["missed"], yours["in_time"], yours["chance_in_time"]) == (0, False, 0)
    assert yours["expected_late"] == 28
    page = found._repr_html_()
    assert "0, late" in page and "yours" not in page.partition("the best strateg")[2].split(":")[0]


@pytest.mark.parametrize(
    ("budget", "imbalance", "meets"), [(1, 0, False), (1, 28, False), (10, 0, True)]
)
def test_a_plan_that_is_never_in_time_does_not_meet_the_imbalance(budget, imbalance, meets):
    kept = list(range(1, 30, 3))[:budget]
    options = {"budget": budget, "keep_b": kept, "imbalance": imbalance, "work_limit": 0.02}
    found = api.robust(**PATH, doubt=0, **options)
    assert (found.expected_missed, found.chance_in_time, found.meets_imbalance) == (0, meets, meets)


def test_seeds_that_are_mostly_late_under_stress_do_not_hold():
    result = api.solve(**PATH, work_limit=0.1)
    assert result.stress["chance_in_time"] == pytest.approx(0.9**10, abs=0.05)
    assert result.stress["verdict"] == "fails" and "are too late in 6" in result.warnings[-1]
    assert api.solve(**PATH, refusal="1%", work_limit=0.1).stress["verdict"] == "holds"


def lists_named(key, saved):
    """A saved run has some figures twice, and `verify` compares the copies first."""
    for name, value in saved.items():
        if name == key and value:
            yield value
        elif isinstance(value, dict):
            yield from lists_named(key, value)


@pytest.mark.parametrize("command", ["solve", "estimate"])
@pytest.mark.parametrize("key", ["by_shift", "shift_effects"])
def test_verify_refutes_a_forged_shift(hub, tmp_path, command, key):
    seeds = ["--extra-b", "hub"] * (command == "estimate")
    otss(command, *hub, *seeds, "--out", path := tmp_path / "run.json")
    assert api.verify(path).verdict != "false"
    saved = json.loads(path.read_text())
    for rows in lists_named(key, saved):
        rows[0] = rows[0] | {"expected_missed": 0.25} if key == "by_shift" else "harms"
    path.write_text(json.dumps(saved))
    assert f"{key} differs from the replay" in str(api.verify(path).to_dict())
