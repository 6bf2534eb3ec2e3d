"""From a problem and what is uncertain about it to the distribution that is sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from otss_graphdb.errors import InputError, option
from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.amounts import Amount
from otss_graphdb.model.instance import B
from otss_graphdb.options.model import REFUSALS, THRESHOLD_OPTIONS
from otss_graphdb.problem.assumptions import (
    USUAL_DOUBT,
    USUAL_REFUSAL,
    USUAL_SHIFT,
    Uncertainty,
    between,
    refusal_chances,
)
from otss_graphdb.problem.chances import tie_chances
from otss_graphdb.problem.problem import Problem, open_problem, problem_on
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.sources import Loaded
from otss_graphdb.problem.thresholds import setting_of, thresholds_in_use
from otss_graphdb.problem.types_file import checked_types, types_of_agents
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.uncertainty.distribution import Distribution, make_distribution
from otss_graphdb.uncertainty.reach.triggering import Triggering, triggering_of
from otss_graphdb.uncertainty.types import AgentType, Choice, Span, parse_span


@dataclass(frozen=True, eq=False)
class UncertainProblem:
    problem: Problem
    assumptions: Uncertainty
    stated: Distribution  # in which kept seeds are extra seeds who never decline
    names: list[str]  # of the types, with the default last
    kinds: list[AgentType]

    @property
    def distribution(self) -> Distribution:
        """For a search: the kept seeds are among the given ones."""
        instance = self.stated.instance
        given = instance.given | self.problem.kept
        return self.stated._replace(instance=instance._replace(given=given))

    @cached_property
    def triggering(self) -> Triggering | None:
        """The distribution as a triggering model, if it is one."""
        return triggering_of(self.distribution)

    def named_seeds(self) -> Flags:
        return (
            self.problem.named_seeds(self.stated.instance.given) & ~self.distribution.instance.given
        )


def open_uncertain(
    question: Question, usual_refusal: float | None = USUAL_REFUSAL
) -> UncertainProblem:
    """Where the question states nothing uncertain, the usual is assumed, with a warning."""
    drawn = question.uncertainty
    has_types = drawn.types is not None
    if drawn.together and not drawn.chances() and "ties" not in (drawn.types or {}):
        raise InputError(
            f"{option('together')} says how ties are drawn, and no tie has a chance; "
            f"add {option('chance')}, or leave it out."
        )
    problem = open_problem(question, note=log.debug if has_types else log.warning)
    if not drawn.is_stated:
        usual = Uncertainty(USUAL_DOUBT, usual_refusal, shift=USUAL_SHIFT)
        *words, last = (option(name, value) for name, value in usual.parameters().items())
        log.warning(
            "Nobody said how uncertain the model is, so usual figures stand in. "
            f"Assuming {', '.join(words)} and {last}."
        )
        problem = replace(problem, question=replace(problem.question, uncertainty=usual))
    uncertain = under(problem, problem.question.uncertainty)
    if not has_types:
        return uncertain
    _note_overlaps(uncertain)
    if warning := (question.uncertainty.types or {}).get("warning"):
        log.warning(f"From {question.uncertainty.path or 'the types'}: {warning}")
    if typical := _typical_thresholds(uncertain):
        question = replace(problem.question, model=replace(problem.question.model, **typical))
        with muted():
            problem = problem_on(Loaded(problem.network, problem.target, problem.nodes), question)
        return under(problem, question.uncertainty)
    return uncertain


def _typical_thresholds(uncertain: UncertainProblem) -> dict[str, Any]:
    """Options for the one case in which nothing is drawn, where only the types set a threshold."""
    problem, agents = uncertain.problem, np.bincount(uncertain.stated.agents.type_of)
    choices = [
        each for kind, n in zip(uncertain.kinds, agents, strict=False) if n for each in kind.choices
    ]
    likeliest = max(uncertain.kinds[agents.argmax()].choices, key=lambda each: each.probability)
    typical = {}
    for name in thresholds_in_use(model := problem.question.model):
        if (
            setting_of(name, model, problem.network).origin == "default"
            and (rule := likeliest.rule_for(name))
            and all(each.rule_for(name) for each in choices)
        ):
            has_sibling = any(key.startswith(f"{rule}_") for each in choices for key in each.spans)
            typical[name if has_sibling else rule] = between(*likeliest.spans[rule], Fraction(1, 2))
    return typical


def under(problem: Problem, assumptions: Uncertainty) -> UncertainProblem:
    types = checked_types(assumptions.types, assumptions.path, problem.has_weights)
    kinds = [*types.named.values(), types.default or AgentType()]
    type_of = types_of_agents(problem.network, types)

    drawn: Flags = np.array([kind.given is not None for kind in kinds])[type_of]
    given = problem.stated.given & ~drawn
    given[B] |= bool(problem.question.model.classic)
    of_type = np.array([np.nan if kind.refusal is None else kind.refusal for kind in kinds])[
        type_of
    ]
    refusal = np.where(np.isnan(of_type), refusal_chances(problem.network, assumptions), of_type)
    # Who has agreed to one opinion agrees to the other too, unless each has a refusal of its own.
    is_alike = assumptions.refusal_a is None and assumptions.refusal_b is None
    refusal[problem.kept | problem.kept[::-1] & is_alike] = 0

    spans = _spans(assumptions.ranges, problem)
    sampled = [
        kind._replace(choices=tuple(_completed(each, spans, problem) for each in kind.choices))
        for kind in kinds
    ]
    carries, each_way = tie_chances(problem, assumptions, types.carries)
    distribution = make_distribution(
        problem.stated._replace(given=given),
        sampled,
        type_of,
        carries,
        types.together if assumptions.together is None else assumptions.together,
        each_way=each_way,
        doubt=assumptions.doubt or 0,
        shift=assumptions.shift or 0,
        stated=problem.shares,
        refusal=refusal,
    )
    named = assumptions.named(problem.names)
    return UncertainProblem(problem, named, distribution, [*types.named, "(default)"], kinds)


def _in_units(amount: Amount, problem: Problem) -> Amount:
    if amount.is_share:
        return amount
    return amount._replace(value=amount.value / problem.weight_unit)


def _spans(ranges: Mapping[str, str], problem: Problem) -> dict[str, Span]:
    """The range of each threshold. If one option sets both opinions, they share one draw."""
    spans, model = {}, problem.question.model
    for family in ("f1", "f2"):
        pair = f"{family}_a", f"{family}_b"
        keywords = {name: setting_of(name, model, problem.network).name for name in pair}
        if len(set(keywords.values())) == 1:
            keywords = {family: keywords[pair[0]]}
        for name, keyword in keywords.items():
            if keyword in ranges:
                spans[name] = parse_span(ranges[keyword], option(keyword), decimals=True)
    return spans


def _completed(choice: Choice, spans: dict[str, Span], problem: Problem) -> Choice:
    """The choice, with the options' ranges for any threshold that it does not set itself."""
    spans = {name: span for name, span in spans.items() if not choice.rule_for(name)} | choice.spans
    scaled = {
        name: Span(*(_in_units(end, problem) for end in span)) for name, span in spans.items()
    }
    return choice._replace(spans=scaled)


def _note_overlaps(uncertain: UncertainProblem) -> None:
    """Say which thresholds the types do not set, and warn of options that they overrule."""
    type_of: Ints = uncertain.stated.agents.type_of
    agents = np.bincount(type_of, minlength=len(uncertain.kinds))
    present = [(kind, int(n)) for kind, n in zip(uncertain.kinds, agents, strict=True) if n]
    if not uncertain.stated.instance.given.any() and all(k.given is None for k, _ in present):
        log.warning(
            f"Nobody starts with an opinion; see `given` in the types, and {option('seeds_a')}."
        )
    question = uncertain.problem.question
    used = thresholds_in_use(question.model)
    keeping = sum(
        count
        for kind, count in present
        if not all(choice.rule_for(name) for choice in kind.choices for name in used)
    )
    if keeping:
        log.info(
            f"{keeping:,} agents have thresholds that the types do not set: "
            f"those come from {option('f1')} and {option('f2')}, or such columns, or are 50%."
        )
    idle = [] if keeping else [*THRESHOLD_OPTIONS, "doubt"]
    if all(kind.given is not None for kind, _ in present):
        idle += ["opinion_column", "seeds_a", "seeds_b"]
    if all(kind.refusal is not None for kind, _ in present):
        idle += REFUSALS
    stated = question.model.stated() | question.uncertainty.parameters()
    # What comes from an earlier run's model is no slip of the user's.
    for name in idle if question.earlier_seeds is None else ():
        if str(stated.get(name, 0)) not in ("0", "0%"):
            log.warning(f"{option(name)} plays no part in the samples: the types set that for all.")
