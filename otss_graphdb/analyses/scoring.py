"""From samples to the figures that users read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from otss_graphdb.analyses.harm import (
    TO_RUN,
    by_shift,
    harm_sentence,
    harm_that_remains,
    harmful_rows,
    robust_call,
    said_of,
    shift_samples,
)
from otss_graphdb.analyses.running import job_for, run_with, running
from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.lanes import LANES
from otss_graphdb.model.outcomes import BALANCE
from otss_graphdb.options.analyses import SAMPLES
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.question import Limits
from otss_graphdb.problem.uncertain import UncertainProblem, under
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.figures import as_endings, group_rows, worst_of
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import (
    OPTIMA,
    OUTLOOK,
    ByShift,
    GroupRow,
    Outlook,
    Plan,
    Pooled,
    Score,
)
from otss_graphdb.runtime.clock import Clock, stopped_by_ctrl_c
from otss_graphdb.runtime.feedback import log, muted, progress
from otss_graphdb.runtime.words import counted
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.estimation import (
    Tally,
    Trials,
    seconds_a_batch,
    tally_together,
)
from otss_graphdb.uncertainty.intervals import mean_interval
from otss_graphdb.uncertainty.sampling import Purpose

_QUANTILES = {"min": 0, "5%": 0.05, "25%": 0.25, "50%": 0.5, "75%": 0.75, "95%": 0.95, "max": 1}
_MOST_AT_RISK = 50
# A plan counts as in time if it is so in this share of the samples.
MOSTLY = 0.8
# Of the time limit, scoring may have the first share. It may have the second if the user has set
# the samples, or if the first would not pay for one batch.
_USUAL_SHARE, _MOST_SHARE = 0.2, 0.5
# If the search leaves more time than was kept back, scoring may have this share of it.
_OF_WHAT_IS_LEFT = 0.8
# Of the time for scoring, this share is for `by_shift`.
FOR_THE_SHIFTS = 1 / 3
# Scoring may take so many seconds however short the limit is, and so many after Ctrl-C.
_LEAST_SECONDS, _AFTER_CTRL_C = 0.04, 0.4


class Scorer:
    """Scores seed sets on the same samples, which no search has seen.

    With `samples` it takes exactly so many, and raises `TimeoutError` if a `clock` runs out.
    Without, it takes those that the question asks for, or as many as the job's time limit allows
    for the seed sets that are scored first. It then scores those together: see `tally_all`.
    """

    def __init__(
        self,
        uncertain: UncertainProblem,
        job: Job,
        samples: int | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.uncertain, self.problem, self.job = uncertain, uncertain.problem, job
        asked, self.confidence = self.problem.question.limits.scoring
        self.samples, self._is_exact = samples or asked, samples is not None
        self._stop, self._kept_back = clock or Clock(), _LEAST_SECONDS
        self._tallies: dict[bytes, Tally] = {}
        self._shifts: dict[bytes, ByShift] = {}

    def job_for_searching(self, plans: int = 1) -> Job:
        """The job, without the time that is kept back for scoring about so many plans."""
        instance, left, threads = self.problem.instance, self.job.clock.remaining, self.job.threads
        a_batch, shifts = seconds_a_batch(instance, plans + 1), seconds_a_batch(instance, 2)
        needed = (a_batch * self.samples + shifts * shift_samples(self.samples)) / LANES / threads
        most = _MOST_SHARE * left
        if self.samples == SAMPLES:
            most = min(max(_USUAL_SHARE * left, a_batch + shifts), most)
        self._kept_back = max(kept_back := min(needed, most), _LEAST_SECONDS)
        return replace(self.job, clock=self.job.clock.share(at_most=left - kept_back))

    def tally_all(self, extras: Iterable[Flags | None]) -> None:
        """Tally these seed sets, each with the kept seeds, and no seeds at all. None is skipped."""
        wanted = [extra | self.problem.kept for extra in extras if extra is not None]
        by_key = {_key(extra): extra for extra in (*wanted, self.problem.instance.no_seeds())}
        if not (missing := {key: e for key, e in by_key.items() if key not in self._tallies}):
            return
        is_fitted, clock = not self._is_exact and not self._tallies, Clock()
        if is_fitted:
            seconds = max(self._kept_back, _OF_WHAT_IS_LEFT * self.job.clock.remaining)
            self._kept_back = seconds * FOR_THE_SHIFTS
            clock = self._clock_for(seconds * (1 - FOR_THE_SHIFTS))
        elif self._is_exact and (clock := self._stop).expired:
            raise TimeoutError
        key = self.job.random_seed, Purpose.REPORTING
        trials, stated = (
            Trials([*missing.values()], key, range(self.samples)),
            self.uncertain.stated,
        )
        with workers_of(self.job) as workers, progress("Sampling", self.samples) as advance:
            tallies = tally_together(stated, trials, workers, clock, advance=advance)
        if tallies[0].samples < self.samples:
            if not is_fitted:
                raise TimeoutError
            self._settle_for(tallies[0].samples)
        self._tallies.update(zip(missing, tallies, strict=True))

    def by_shift(self, extra: Flags, samples: int | None = None) -> ByShift:
        """Of these seeds and the kept ones. `samples` repeats an earlier `shift_samples`."""
        if (key := _key(seeds := extra | self.problem.kept)) not in self._shifts:
            if not samples:
                self.tally(extra)
            clock = self._stop if self._is_exact else self._clock_for(self._kept_back)
            count, seed = samples or shift_samples(self.samples), self.job.random_seed
            with workers_of(self.job) as workers, progress("Shifting all thresholds"):
                self._shifts[key] = by_shift(self.uncertain, seeds, seed, count, workers, clock)
            if self._is_exact and clock.expired:
                raise TimeoutError
        return self._shifts[key]

    def meets_imbalance(self, extra: Flags, worst_tenth: bool) -> bool:
        """A late opinion counts as a missed agent, and most samples must have none."""
        tally, instance = self.tally(extra), self.problem.instance
        missed = tally.worst_tenth if worst_tenth else tally.mean
        is_within = missed + tally.mean_late(instance) <= instance.imbalance
        return is_within and tally.in_time >= MOSTLY * tally.samples

    def tally(self, extra: Flags) -> Tally:
        """Of these seeds and the kept ones."""
        self.tally_all([extra])
        return self._tallies[_key(extra | self.problem.kept)]

    def before(self) -> Tally:
        """Of no seeds at all."""
        self.tally_all([])
        return self._tallies[_key(self.problem.instance.no_seeds())]

    def score(self, tally: Tally) -> Score:
        return score_of(self.problem, tally, self.confidence)

    def groups(self, extra: Flags | None) -> list[GroupRow] | None:
        """None stands for no seeds at all, not even the kept ones."""
        if self.problem.groups is None:
            return None
        seeds = self.problem.instance.no_seeds() if extra is None else extra | self.problem.kept
        after = self.before() if extra is None else self.tally(extra)
        return group_rows(self.problem, seeds, after.by_agent, self.before().by_agent, self.samples)

    def plan(self, extra: Flags) -> Plan:
        problem = self.problem
        paid = {"cost": problem.cost(extra), "people": problem.people(extra)}
        return cast(Plan, {**paid, **self.score(self.tally(extra)), **problem.seed_ids(extra)})

    def pooled(self, extra: Flags) -> Pooled:
        groups = self.groups(extra)
        return Pooled(**self.plan(extra), groups=groups, worst_group=worst_of(groups or []))

    def outlook(self, extra: Flags) -> Outlook:
        tally, in_importance = self.tally(extra), self.problem.in_importance
        counts = {in_importance(missed): times for missed, times in tally.by_count.items()}
        samples, riskiest = (
            tally.samples,
            _chances(self.problem, tally).iloc[:, -1].nlargest(_MOST_AT_RISK),
        )
        solved = +Counter({0: samples - tally.solved, 1: tally.solved})
        return Outlook(
            **self.plan(extra),
            samples=samples,
            expected_missed_before=in_importance(self.before().mean),
            expected_unbalanced_before=self.before().mean_one_sided,
            groups=self.groups(extra),
            confidence=self.confidence,
            assumed=self.uncertain.assumptions.sentence(),
            quantiles=quantiles_of(counts),
            histogram=[list(pair) for pair in sorted(counts.items())],
            at_risk=[{"agent": each, "chance": p} for each, p in riskiest.items() if p],
            chance_balanced=tally.solved / samples,
            chance_balanced_interval=mean_interval(solved, 1, self.confidence),
            by_type=list(_by_type(self.uncertain, extra | self.problem.kept, tally)),
        )

    def run(self, extra: Flags) -> Run:
        """Its outlook is across the samples, and its outcome is the case with nothing drawn."""
        outlook = cast(Outlook, {**self.outlook(extra), **self.by_shift(extra)})
        run = run_with(self.problem, self.job, extra)
        outlook["advice"] = self._warn_of_harm(run, outlook)
        shares = _chances(self.problem, self.tally(extra))
        return replace(run, shares=shares).with_section(OUTLOOK, outlook)

    def _warn_of_harm(self, run: Run, outlook: Outlook) -> str | None:
        """Returns any command that the warning names."""
        if not harmful_rows(outlook):
            return None
        question, harm = run.question, harm_sentence(outlook, Wording.of(self.problem))
        if question.command == "compare" and question.names_seeds:
            harm = said_of("Your own list", harm)
        is_ours = question.command in ("robust", "compare") and not question.names_seeds
        if is_ours and question.uncertainty.shift:
            log.warning(f"{harm} {harm_that_remains(outlook)}")
            return None
        shifted = replace(question.uncertainty, shift=outlook["by_shift"][-1]["shift"])
        call = robust_call(run, shifted, outlook["cost"], question)
        log.warning(f"{harm} {TO_RUN} {call}")
        return call

    def _clock_for(self, seconds: float) -> Clock:
        """It runs even if the search has overrun the limit, and briefly even after Ctrl-C."""
        if self._stop.expired:
            return Clock(min(seconds, _AFTER_CTRL_C))
        return self._stop.share(at_most=seconds)

    def _settle_for(self, samples: int) -> None:
        asked, self.samples = self.samples, samples
        note_fewer_samples("The figures", samples, asked, was_stopped=self._stop.expired)


def note_fewer_samples(what: str, samples: int, asked: int, *, was_stopped: bool = False) -> None:
    """The usual number of samples gives way with a note, unless very few are left."""
    fewer = f"{what} come from {counted(samples, 'sample')}, not {asked:,}"
    if was_stopped:
        log.info(f"{fewer}.")
    else:
        say = log.info if asked == SAMPLES and samples >= LANES else log.warning
        say(f"{fewer}, to fit the time limit. For more, raise {option('time_limit')}.")


@contextmanager
def scoring(uncertain: UncertainProblem) -> Iterator[Scorer]:
    """A scorer with the question's job. Ctrl-C stops its clock, and cuts the scoring short."""
    with job_for(uncertain.problem) as job, stopped_by_ctrl_c(stop := Clock()) as interrupts:
        clock = stop.share(at_most=job.clock.remaining)
        yield Scorer(uncertain, replace(job, clock=clock), clock=stop)
    if interrupts:
        log.warning("Interrupted: this is the best found so far.")


def _key(extra: Flags) -> bytes:
    return np.flatnonzero(extra).tobytes()


def score_of(problem: Problem, tally: Tally, confidence: float) -> Score:
    low, high = mean_interval(tally.by_count, problem.instance.importance_of(), confidence)
    return Score(
        expected_missed=problem.in_importance(tally.mean),
        expected_unbalanced=tally.mean_one_sided,
        endings=as_endings((tally.endings.sum(axis=1, dtype=np.int64) / tally.samples).tolist()),
        interval=(problem.in_importance(low), problem.in_importance(high)),
        worst_tenth=problem.in_importance(tally.worst_tenth),
        chance_in_time=tally.in_time / tally.samples,
        expected_late=problem.in_importance(tally.mean_late(problem.instance)),
    )


def uncertain_of(run: Run) -> UncertainProblem:
    """What the run drew, or else the usual."""
    drawn = run.uncertainty
    with muted():
        return under(run.problem, drawn if drawn.is_stated else drawn.with_usual())


@contextmanager
def _on_its_samples(run: Run) -> Iterator[Scorer]:
    with running(run.problem, Limits(random_seed=run.question.limits.random_seed)) as job:
        yield Scorer(uncertain_of(run), job, run[OUTLOOK]["samples"])


def redrawn(run: Run) -> tuple[Tally, Tally] | None:
    """The tallies without and with the seeds, on the run's own samples, if it has an outlook."""
    if not run.get(OUTLOOK):
        return None
    with _on_its_samples(run) as scorer:
        after = scorer.tally(run.problem.seed_set(*run.plan))
        return scorer.before(), after


def expected_with(run: Run, extra: Flags) -> float:
    """The missed with other seeds, on the run's own samples."""
    with _on_its_samples(run) as scorer:
        return run.problem.in_importance(scorer.tally(extra).mean)


def rescored(run: Run, extra: Flags) -> Run:
    """A run under uncertainty with other seeds in place of its own, on the same samples."""
    with _on_its_samples(run) as scorer, muted():
        other = scorer.run(extra)
    facts = other.outcome.facts() | run.problem.seed_ids(other.outcome.extra)
    run = replace(run, outcome=other.outcome, shares=other.shares, status=other.status, **facts)
    return run.with_section(OUTLOOK, other[OUTLOOK])


def with_shares(run: Run) -> Run:
    """A run that was read back, with each agent's shares of the samples if it drew any."""
    problem, optima = run.problem, run.get(OPTIMA)
    if run.shares is None and optima and "chosen_a" in optima:
        shares = {"otss_chosen_a": optima["chosen_a"], "otss_chosen_b": optima["chosen_b"]}
        return replace(run, shares=pd.DataFrame(shares, problem.network.ids, dtype=float).fillna(0))
    if run.shares is None and (tallies := redrawn(run)):
        return replace(run, shares=_chances(problem, tallies[1]))
    return run


def _chances(problem: Problem, tally: Tally) -> pd.DataFrame:
    """The last column has each agent's chance of being missed."""
    counts = {"otss_chance_one_sided": tally.one_sided}
    if problem.question.goal != BALANCE:
        counts["otss_chance_missed"] = tally.by_agent
    return pd.DataFrame(counts, problem.network.ids) / tally.samples


def quantiles_of(counts: Mapping[Any, int]) -> dict[str, Any]:
    values = sorted(counts)
    times, levels = [counts[value] for value in values], list(_QUANTILES.values())
    places = np.quantile(range(len(values)), levels, weights=times, method="inverted_cdf")
    return {name: values[int(place)] for name, place in zip(_QUANTILES, places, strict=True)}


def _by_type(uncertain: UncertainProblem, extra: Flags, tally: Tally) -> Iterator[dict[str, Any]]:
    distribution, one_sided = uncertain.stated, tally.one_sided
    missed = tally.by_agent * distribution.instance.importance
    is_given = distribution.instance.given[A] | distribution.instance.given[B]
    for number, (name, kind) in enumerate(zip(uncertain.names, uncertain.kinds, strict=True)):
        agents = np.flatnonzero(distribution.agents.type_of == number)
        if not len(agents):
            continue
        chance_given = np.where(is_given[agents], 1, min(sum(kind.given or ()), 1))
        on_given = (extra[:, agents] * chance_given).sum(axis=1)
        yield {
            "type": name,
            "agents": len(agents),
            "extra_a": int(extra[A, agents].sum()),
            "extra_b": int(extra[B, agents].sum()),
            "extra_a_on_given": round(float(on_given[A]), 9),
            "extra_b_on_given": round(float(on_given[B]), 9),
            "expected_missed": uncertain.problem.in_importance(
                missed[agents].sum() / tally.samples
            ),
            "expected_unbalanced": int(one_sided[agents].sum()) / tally.samples,
        }
