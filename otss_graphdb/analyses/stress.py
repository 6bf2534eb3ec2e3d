"""The stress test: how far a seed set can be relied on, and what to run where it cannot."""

import math
from dataclasses import replace
from typing import Any, cast

from otss_graphdb.analyses.harm import (
    TO_RUN,
    by_shift,
    harm_sentence,
    harmful_rows,
    robust_call,
    shift_samples,
)
from otss_graphdb.analyses.scoring import FOR_THE_SHIFTS, MOSTLY, score_of
from otss_graphdb.model.instance import NO_LIMIT
from otss_graphdb.options.analyses import CONFIDENCE
from otss_graphdb.problem.question import Limits, Question
from otss_graphdb.problem.uncertain import under
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.run import Run, drawn_in
from otss_graphdb.results.sections import STRESS, Outlook, Stress
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.executors import open_workers
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.machine import available_cores
from otss_graphdb.runtime.words import percent
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.uncertainty.estimation import Tally, quick_tallies
from otss_graphdb.uncertainty.sampling import Purpose

_SHARE_OF_THE_LIMIT = 0.05
_MOST_SAMPLES = 1000
# All those samples take about so many passes over the network.
_PASSES = 900
# The fewest samples take so many, for which up to this share of the limit is kept back.
_LEAST_PASSES, _MOST_SHARE = 10, 0.2
# However low a work limit is, the test may spend this.
_LEAST_WORK = 0.05
# Seeds hold if they keep four fifths of their gain under stress, and fail below a half.
# The same goes for the share of the samples that end in time.
_HOLDS, _FAILS = MOSTLY, 0.5
_TROUBLES = {"backfires": "do worse than none", "fails": "lose most of their gain"}


def stress_seconds(job: Job) -> float:
    """What to keep back for the test from the time that the job has."""
    left, a_pass = job.clock.remaining, job.seconds_a_pass
    least = min(_MOST_SHARE * left, _LEAST_PASSES * a_pass)
    return max(min(_SHARE_OF_THE_LIMIT * left, _PASSES * a_pass), least)


def stressed(run: Run, as_typed: Question) -> Run:
    """The run with its stress test, and a warning where the seeds fail it or do harm."""
    stress = stress_test(run, as_typed.limits, as_typed)
    if stress["advice"]:
        log.warning(f"{trouble_with(stress, Wording.of(run.problem))} {TO_RUN} {stress['advice']}")
    return run.with_section(STRESS, stress)


def stress_test(run: Run, limits: Limits, as_typed: Question) -> Stress:
    """Its samples are the first of those that `estimate` draws."""
    problem, limits = run.problem, limits.share(_SHARE_OF_THE_LIMIT)
    seconds, work = (math.inf if v is None else v for v in (limits.time_limit, limits.work_limit))
    clock, stated = Clock(seconds), run.question.uncertainty
    drawn = stated.for_stress()
    uncertain, extra, seed = under(problem, drawn), run.outcome.extra, limits.random_seed or 0
    threads = limits.threads or available_cores()
    after, before = quick_tallies(
        uncertain.stated,
        [extra, problem.instance.no_seeds()],
        (seed, Purpose.REPORTING),
        _MOST_SAMPLES,
        min(seconds, max(work, _LEAST_WORK)),
        clock.share(1 - FOR_THE_SHIFTS),
        threads,
    )
    with open_workers(threads) as workers:
        shifts = by_shift(uncertain, extra, seed, shift_samples(after.samples), workers, clock)
    figures, call = stress_figures(run, after, before), None
    if harmful_rows(shifts):
        shifted = replace(drawn, shift=shifts["by_shift"][-1]["shift"])
        call = robust_call(run, shifted, run.cost, as_typed)
    elif figures["verdict"] in _TROUBLES:
        call = robust_call(run, drawn, run.cost, as_typed)
    return cast(Stress, {**drawn.usual_options(), **figures, **shifts, "advice": call})


def stress_figures(run: Run, after: Tally, before: Tally) -> dict[str, Any]:
    is_timed = run.problem.instance.rounds != NO_LIMIT
    score = score_of(run.problem, after, CONFIDENCE)
    missed, missed_before = score["expected_missed"], run.problem.in_importance(before.mean)
    return {
        "samples": after.samples,
        "expected_missed": missed,
        "interval": list(score["interval"]),
        "expected_missed_before": missed_before,
        "expected_unbalanced": after.mean_one_sided,
        "expected_unbalanced_before": before.mean_one_sided,
        "chance_in_time": score["chance_in_time"] if is_timed else None,
        "verdict": _verdict(run, missed, missed_before, score["chance_in_time"]),
    }


def stress_clause(stress: Stress, names: tuple[str, str]) -> str:
    return drawn_in(stress).named(names).clause()


def is_mostly_late(stress: Stress) -> bool:
    in_time = stress.get("chance_in_time")
    return stress["verdict"] == "fails" and in_time is not None and in_time < _FAILS


def trouble_with(found: Stress | Outlook, wording: Wording) -> str:
    """Where the seeds fail their stress test, or do harm; empty if they do neither."""
    stress = cast(Stress, found)
    trouble, sentences = _TROUBLES.get(stress.get("verdict", "")), []
    if trouble and is_mostly_late(stress):
        trouble = f"are too late in {percent(1 - (stress['chance_in_time'] or 0))} of the samples"
    if trouble:
        sentences.append(f"These seeds {trouble} if {stress_clause(stress, wording.names)}.")
    if harmful_rows(stress):
        sentences.append(harm_sentence(stress, wording))
    return " ".join(sentences)


def _verdict(run: Run, after: float, before: float, in_time: float) -> Any:
    """The gain is a share of those who are missed without seeds, as doubt changes that too."""
    if after <= run.missed:
        kept = 1.0
    elif after > before:
        return "backfires"
    elif run.missed >= run.missed_before:
        kept = _FAILS
    else:
        kept = (1 - after / before) / (1 - run.missed / run.missed_before)
    kept = min(kept, in_time)
    return "holds" if kept >= _HOLDS else "weakens" if kept >= _FAILS else "fails"
