"""Whether seeds help or do harm where all thresholds are off together, and what to run then."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Flags, Floats
from otss_graphdb.model.lanes import LANES
from otss_graphdb.problem.assumptions import USUAL_SHIFT, Uncertainty
from otss_graphdb.problem.question import Limits, Question
from otss_graphdb.problem.uncertain import UncertainProblem
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.reproduction import reproducing_command
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import ByShift, Effect, ShiftRow
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import counted, figure, rounded
from otss_graphdb.runtime.workers import Workers
from otss_graphdb.uncertainty.distribution import AT_LEVELS, LEVELS
from otss_graphdb.uncertainty.estimation import MOST_IN_ORDER, Trials, late_weight, tally_together
from otss_graphdb.uncertainty.sampling import Purpose

# A sum of differences is beyond noise if it is this many times the root of their sum of squares.
# With many samples those are standard errors, and with fewer than seven nothing is beyond noise.
_BEYOND_NOISE = 2.5
FEWEST_TO_TELL = len(LEVELS) * math.ceil(_BEYOND_NOISE**2)
# Harm is trivial up to this share of those who are missed without seeds, and up to half an agent.
_TRIVIAL = 0.05
# A gain is little if it is below both these shares: of that at the best shift, and of the missed.
_LITTLE, _FEW_SAVED = 0.25, 0.5
# A longer collection is written in a call by its keyword.
_MOST_ITEMS = 50
TO_RUN = "For a plan that allows for that, run:"


def shift_samples(samples: int) -> int:
    """For all five shifts together, where the main figures have so many."""
    return min(max(samples // 2, min(2 * samples, LANES), len(LEVELS)), MOST_IN_ORDER)


def by_shift(
    uncertain: UncertainProblem,
    extra: Flags,
    random_seed: int,
    samples: int,
    workers: Workers,
    clock: Clock,
) -> ByShift:
    """The seeds against none, on up to so many samples, of which each shift has every fifth."""
    problem, points = uncertain.problem, uncertain.assumptions.shift or USUAL_SHIFT
    extras = [problem.instance.no_seeds(), *[extra] * bool(extra.any())]
    trials = Trials(extras, (random_seed, Purpose.REPORTING, 1), range(samples))
    levelled, count = uncertain.stated.shifted(points, AT_LEVELS), len(LEVELS)
    tallies = tally_together(levelled, trials, workers, clock, least=count)
    after, before = (np.array(tallies[place].in_order, np.float64) for place in (-1, 0))
    pairs = [(after[place::count], before[place::count]) for place in range(count)]
    rows = [
        ShiftRow(
            shift=int(shift) if (shift := level * points).is_integer() else shift,
            expected_missed=problem.in_importance(float(with_seeds.mean())),
            expected_missed_before=problem.in_importance(float(without.mean())),
        )
        for level, (with_seeds, without) in zip(LEVELS, pairs, strict=True)
    ]
    effects = [_effect(*pair, late_weight(problem.instance)) for pair in pairs]
    return ByShift(by_shift=rows, shift_effects=effects, shift_samples=len(after))


def _effect(after: Floats, before: Floats, an_agent: int) -> Effect:
    more = after - before
    if abs(more.sum()) <= _BEYOND_NOISE * np.linalg.norm(more):
        return "unclear"
    if more.mean() < 0:
        return "helps"
    return "harms" if more.mean() > max(_TRIVIAL * before.mean(), an_agent / 2) else "unclear"


def harmful_rows(found: ByShift) -> list[ShiftRow]:
    pairs = zip(found.get("by_shift", ()), found.get("shift_effects", ()), strict=True)
    return [row for row, effect in pairs if effect == "harms"]


def weakest_row(found: ByShift) -> ShiftRow | None:
    """The shift at which a plan that does no harm loses most of its gain, if there is one."""
    gains = [row["expected_missed_before"] - row["expected_missed"] for row in found["by_shift"]]
    if "helps" not in found["shift_effects"] or "harms" in found["shift_effects"]:
        return None
    for gain, row in sorted(zip(gains, found["by_shift"], strict=True), key=lambda pair: pair[0]):
        if gain < min(_LITTLE * max(gains), _FEW_SAVED * row["expected_missed_before"]):
            return row
    return None


def shift_words(points: float) -> str:
    """
    >>> shift_words(-2.5), shift_words(0)
    ('2.5 points lower', 'the stated values')
    """
    if not points:
        return "the stated values"
    return f"{counted(abs(points), 'point')} {'higher' if points > 0 else 'lower'}"


def ranges_with(effect: Effect, found: ByShift) -> Iterator[str]:
    """Such as "from 10 points lower to the stated values"."""
    pairs = zip(found["by_shift"], found["shift_effects"], strict=True)
    for its_effect, group in groupby(pairs, lambda pair: pair[1]):
        first, *others = (shift_words(row["shift"]) for row, _ in group)
        if its_effect == effect:
            yield f"from {first} to {others[-1]}" if others else f"at {first}"


def harm_sentence(found: ByShift, wording: Wording) -> str:
    """Of the shift at which the seeds do most harm."""
    row = max(harmful_rows(found), key=lambda r: r["expected_missed"] - r["expected_missed_before"])
    where = shift_words(row["shift"]) if row["shift"] else "as stated"
    return (
        f"These seeds do harm if all thresholds are {where}: "
        f"{wording.expectation(row['expected_missed'])}, "
        f"against {rounded(row['expected_missed_before'])} with no seeds."
    )


def said_of(subject: str, harm: str) -> str:
    """In a comparison, "these seeds" could be those of any strategy."""
    return harm.replace("These seeds do harm", f"{subject} does harm")


def harm_that_remains(found: ByShift) -> str:
    """What is left to do where the plan was made for this very shift."""
    calibrate = advice("`otss.calibrate`", "`otss calibrate`")
    return (
        f"The plan was made for a shift of up to {figure(found['by_shift'][-1]['shift'])} points. "
        "The search counts harm extra, but does not forbid it, and found nothing better on "
        f"balance. Another {option('budget')} or a longer {option('time_limit')} may do less harm. "
        f"Otherwise measure the thresholds first, as {calibrate} does, or seed nobody."
    )


def robust_call(run: Run, drawn: Uncertainty, cost: float, as_typed: Question) -> str:
    """For the same network, model and cost. Files are named as the user named them."""
    aim = replace(run.question.aim, budget=max(cost, run.question.aim.budget or 0))
    question = replace(run.question, command="robust", aim=aim, uncertainty=drawn, limits=Limits())
    asked = replace(question, extra_a=None, extra_b=None).parameters()
    typed: dict[str, Any] = as_typed.problem_options()
    asked |= {n: os.fspath(v) for n, v in typed.items() if isinstance(v, str | os.PathLike)}
    asked |= asked.pop("ranges", {})
    if drawn.types is not None:
        typed["types"] = drawn.types

    def written(name: str) -> str:
        value = asked.get(name)
        is_long = isinstance(value, list | dict) and len(value) > _MOST_ITEMS
        return f"{name}={name if value is None or is_long else repr(value)}"

    source = (
        [repr(asked["source"])] if "source" in asked else ["source"] * (not question.is_in_place)
    )
    keywords = [written(name) for name in typed | asked if name not in ("source", "command")]
    return advice(f"otss.robust({', '.join(source + keywords)})", reproducing_command(asked))
