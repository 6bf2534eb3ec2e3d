"""Scoring under a time limit, and after Ctrl-C."""

import signal
import threading

import numpy as np
import pytest

import otss_graphdb as api
from otss_graphdb.analyses import comparison, harm, planning, scoring
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.uncertain import open_uncertain
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.uncertainty import estimation, hurried
from otss_graphdb.uncertainty.estimation import Trial, Trials, run_trial, tally_together
from tests.uncertainty.test_plans import CLUB, MODEL

NEVER_ENOUGH = 10**9


@pytest.mark.parametrize("seconds", [1e-5, 4e-3, 0.1])
def test_the_tallies_are_the_same_in_batches_in_parts_and_one_by_one(seconds, monkeypatch):
    question = Question.of("estimate", CLUB, MODEL | {"rounds": 2, "never_seed": [5]})
    distribution = open_uncertain(question).stated
    extras = np.random.default_rng(0).random((4, 2, len(CLUB))) < 0.15
    monkeypatch.setattr(estimation, "seconds_a_spread", lambda instance: seconds)
    with open_workers(2) as workers:
        found = tally_together(distribution, Trials(extras, (1,), range(150)), workers, Clock())
        least = tally_together(distribution, Trials(extras, (1,), range(150)), workers, Clock(0), 5)
    assert [tally.samples for tally in least] == [64 if seconds < 1e-3 else 5] * 4
    for extra, tally in zip([*extras, *extras], [*found, *least], strict=True):
        alone = run_trial(distribution, Trial(extra, (1,), range(tally.samples)), Clock())
        assert (tally.in_order, tally.late) == (alone.in_order, alone.late)
        assert np.array_equal(tally.endings, alone.endings)
    assert found[0].samples == 150


@pytest.mark.parametrize("command", ["robust", "compare"])
def test_samples_that_do_not_fit_give_way_with_a_warning(command):
    found = getattr(api, command)(CLUB, **MODEL, budget=4, samples=NEVER_ENOUGH, time_limit=0.1)
    assert any(f"{found.samples:,} samples, not 1,000,000,000" in each for each in found.warnings)
    assert api.verify(found, CLUB).valid


@pytest.mark.parametrize("budget", [4, None])
def test_with_no_time_to_search_a_quick_plan_stands_in(budget, monkeypatch):
    monkeypatch.setattr(hurried, "seconds_a_spread", lambda instance: 1.0)
    found = api.robust(CLUB, **MODEL, budget=budget, never_seed=[0], time_limit=5)
    assert any("no time to search" in each for each in found.warnings)
    assert found.cost <= 4 and "0" not in found.extra_b
    assert found.expected_missed < found.expected_missed_before
    worked = api.robust(CLUB, **MODEL, budget=budget, work_limit=0.02)
    assert not any("no time to search" in each for each in worked.warnings)


@pytest.mark.parametrize(
    ("command", "module", "phase"),
    [
        ("estimate", scoring, "tally_together"),
        ("robust", planning, "plans_within"),
        ("compare", comparison, "best_seeds"),
        ("compare", comparison, "rival_plans"),
        ("compare", harm, "tally_together"),
    ],
)
def test_ctrl_c_gives_an_answer_in_any_phase(command, module, phase, monkeypatch):
    """Without Ctrl-C, so many samples would last for hours."""
    work = getattr(module, phase)

    def interrupted(*arguments, **keywords):
        monkeypatch.setattr(module, phase, work)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return work(*arguments, **keywords)

    monkeypatch.setattr(module, phase, interrupted)
    options = {"extra_b": [0]} if command == "estimate" else {"budget": 4, "work_limit": 0.02}
    samples = 640 if module is harm else NEVER_ENOUGH
    found = getattr(api, command)(CLUB, **MODEL, **options, samples=samples)
    assert "Interrupted" in found.warnings[-1] and found.samples < NEVER_ENOUGH
    assert len(found._run.sections["estimate"]["by_shift"]) == 5
    assert command != "compare" or len(found.rows) == 7
