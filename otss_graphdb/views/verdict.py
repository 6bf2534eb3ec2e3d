"""What a run says, in the words that the terminal, the report, the guide and notebooks share."""

from collections.abc import Iterator
from decimal import Decimal

from otss_graphdb.analyses.comparison import COMPARISON, Strategy, standing
from otss_graphdb.analyses.harm import (
    FEWEST_TO_TELL,
    harmful_rows,
    ranges_with,
    shift_words,
    weakest_row,
)
from otss_graphdb.analyses.scoring import MOSTLY
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.analyses.stress import stress_clause
from otss_graphdb.errors import option
from otss_graphdb.model.instance import NO_LIMIT
from otss_graphdb.problem.wording import Wording, total_of
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import (
    OPTIMA,
    OUTLOOK,
    PROVEN_BY,
    STRESS,
    ByShift,
    Effect,
    Outlook,
    Score,
)
from otss_graphdb.runtime.words import counted, figure, percent, rounded
from otss_graphdb.views.remarks import endings_of, plan_name, worst_share_of

# A bound is weak if it leaves room to gain more than this share of the plan's missed.
_WEAK_BOUND = 0.75
_EFFECTS: dict[Effect, str] = {
    "helps": "helps",
    "unclear": "makes no clear difference",
    "harms": "does harm",
}


def ranked_strategies(run: Run) -> list[Strategy]:
    return sorted(run[COMPARISON]["rows"], key=lambda row: standing(run, row))


def best_strategies(run: Run) -> list[Strategy]:
    rows = run[COMPARISON]["rows"]
    least = min(standing(run, row) for row in rows)
    return [row for row in rows if standing(run, row) == least]


def headline(run: Run) -> str | None:
    """The answer of an analysis that is about more than one seed set; None for the others."""
    wording = Wording.of(run.problem)
    match run.question.command:
        case "compare":
            rows, budget = best_strategies(run), figure(run[COMPARISON]["budget"])
            best, least = [f"“{row['strategy']}”" for row in rows], rows[0]["expected_missed"]
            names = " and ".join(filter(None, [", ".join(best[:-1]), best[-1]]))
            which = "fairest " if run.question.aim.fair else "best "
            which += "strategy is the one" if len(best) == 1 else "strategies are those"
            expected = f"{wording.expectation(least)}{_timing(rows[0])}"
            return f"At a budget of {budget} the {which} called {names}: {expected}."
        case "sensitivity":
            cells = run[SENSITIVITY]["cells"]
            balanced, pairs = sum(cell["balanced"] for cell in cells), counted(len(cells), "pair")
            succeed = "balance the network" if wording.is_balance else "meet the goal"
            return f"These seeds {succeed} for {balanced:,} of {pairs} of thresholds."
        case "solve-samples" if optima := run.get(OPTIMA):
            if (mean := optima["mean_cost"]) is None:
                return f"No solution was found in {counted(optima['samples'], 'sample')}."
            takes = (
                f"costs {mean:,.2f}" if run.problem.has_prices else f"takes {mean:,.2f} extra seeds"
            )
            return f"{'Balance' if wording.is_balance else 'Meeting the goal'} {takes} in the mean."
    return None


def against_the_list(run: Run) -> str:
    """How the user's own list fares in a comparison; empty if there is none."""
    ranked = [row for row in ranked_strategies(run) if row["strategy"] != "pooled"]
    rows, best = {row["strategy"]: row for row in ranked}, ranked[0]
    if (yours := rows.get("yours")) is None:
        return ""
    if yours in (winners := best_strategies(run)):
        if rows["no seeds"] in winners:
            return "Your own list does no better than no seeds."
        return "None of the others does better than your own list."
    ranked.remove(rows["no seeds"])
    place = 1 + sum(standing(run, row) < standing(run, yours) for row in ranked)
    words = f"Your own list takes place {place} of {len(ranked)}: "
    words += f"expect {rounded(yours['expected_missed'])}{_timing(yours)}"
    if run.question.aim.fair:
        shares = [percent(worst_share_of(row)) for row in (yours, best)]
        return f"{words}, and {shares[0]} in its worst group, against {shares[1]} under the best."
    words += f", against {rounded(rows['no seeds']['expected_missed'])} with no seeds."
    is_close = yours["interval"][0] <= best["interval"][1] and not yours.get("expected_late")
    if is_close and not harmful_rows(run[OUTLOOK]):
        words += " The samples cannot tell your list from the best, so it may be as good."
    return words


def finding(run: Run) -> str:
    """What the run's own seeds do."""
    return " ".join([_effect(run), *_reach(run)])


def _reach(run: Run) -> Iterator[str]:
    if Wording.of(run.problem).is_classic and any(run.plan) and (endings := endings_of(run)):
        shown = rounded if run.get(OUTLOOK) else figure
        reach = "expected reach" if run.get(OUTLOOK) else "reach"
        yield f"The {reach} is {shown(endings['both'])}, seeds included."


def _effect(run: Run) -> str:
    wording, total = Wording.of(run.problem), total_of(run.problem)
    if outlook := run.get(OUTLOOK):
        return _expectation(run, outlook, wording, total)
    case = "Left alone"
    if run.question.command == "sensitivity":
        where = "the middle of the ranges" if run.question.uncertainty.ranges else "the stated pair"
        case = f"At {where} and left alone"
    before = f"{case}, {wording.sentence(run.missed_before, total)}."
    if not run.people:
        return f"{before} No extra seed is {'needed' if run.solved else 'placed'}."
    if wording.is_weighted:
        return f"{before} With {_cost_words(run)}, that figure is {figure(run.missed)}."
    verbs = ("are", "is") if wording.end.startswith("are") else ("do", "does")
    after = figure(run.missed) if run.missed else "none"
    return f"{before} With {_cost_words(run)}, {after} {verbs[run.missed == 1]}."


def assurance(run: Run) -> str:
    """How far the finding can be relied on."""
    if not (outlook := run.get(OUTLOOK)):
        return " ".join([*_terms(run), _proof(run)])
    low, high = map(rounded, outlook["interval"])
    success = "outcome is balanced" if Wording.of(run.problem).is_balance else "goal is met"
    return (
        f"The expected figure is the mean of {counted(outlook['samples'], 'sample')}. "
        f"Its {100 * outlook['confidence']:g}% interval, from {low} to {high}, covers the error of "
        "sampling only, and not that of the model or its assumptions. "
        f"The {success} in {percent(outlook['chance_balanced'])} of the samples."
    )


def stress_sentence(run: Run) -> str:
    stress, wording = run[STRESS], Wording.of(run.problem)
    in_time = stress.get("chance_in_time")
    timing = "" if in_time in (None, 1) else f", of which {in_time:.0%} end in time"
    return (
        f"If {stress_clause(stress, wording.names)}, "
        f"{wording.expectation(stress['expected_missed'])}, "
        f"against {rounded(stress['expected_missed_before'])} with no "
        f"seeds ({counted(stress['samples'], 'sample')}{timing})."
    )


def shifts_of(run: Run) -> ByShift | None:
    """None for a run without a plan, and for those of earlier releases."""
    found = run.get(OUTLOOK) or run.get(STRESS)
    return found if found and "by_shift" in found and any(run.plan) else None


def shift_sentence(run: Run) -> str:
    """Over which range the plan helps; empty where that is not known."""
    if not (found := shifts_of(run)):
        return ""
    opening = f"If all thresholds are off together, {plan_name(run)}"
    if found["shift_samples"] < FEWEST_TO_TELL:
        return f"{opening} may help or do harm: there were too few samples to tell."
    *others, last = (
        f"{words} {' and '.join(ranges)}"
        for effect, words in _EFFECTS.items()
        if (ranges := list(ranges_with(effect, found)))
    )
    sentences = [f"{opening} {', '.join([*others, 'and ' * bool(others) + last])}."]
    if row := weakest_row(found):
        sentences.append(
            f"It gains little at {shift_words(row['shift'])}: expect "
            f"{rounded(row['expected_missed'])}, against {rounded(row['expected_missed_before'])} "
            "with no seeds."
        )
    if run.problem.instance.rounds != NO_LIMIT:
        sentences.append("This counts who is missed in the end, however late that is.")
    return " ".join(sentences)


def bound_sentence(run: Run) -> str:
    """How far the plan may be from the best; empty where that is not known."""
    if not (outlook := run.get(OUTLOOK)) or not (bound := outlook.get("missed_bound")):
        return ""
    wording, room = Wording.of(run.problem), outlook["expected_missed"] - bound
    rival = "of this cost or less" if outlook.get("budget") is None else "within the budget"
    floor = (
        f"With {100 * outlook['confidence']:g}% confidence, no plan {rival} can expect "
        f"{'less' if wording.is_weighted else 'fewer'} than {wording.agents(bound, is_mean=True)} "
        f"to {wording.to_end}"
    )
    if room <= 0:
        return f"{floor}, so no plan is measurably better."
    if room > _WEAK_BOUND * outlook["expected_missed"]:
        return f"{floor}. That is far below this plan, and says little about how good it is."
    return f"{floor}, so a better plan could gain at most about {rounded(room)}."


def alerts(run: Run) -> Iterator[tuple[str, str | None]]:
    """Each warning of the run and each default that it rests on, with any command to run."""
    command = next(
        (each.get("advice") for each in (run.get(OUTLOOK), run.get(STRESS)) if each), None
    )
    for warning in run.warnings:
        if command and warning.endswith(command):
            yield warning.removesuffix(command).rstrip(), command
        # An older release told a plan under uncertainty to give way to the cheapest solution.
        elif not run.question.uncertainty.is_stated or "replaces on the nodes" not in warning:
            yield warning, None
    for default in run.problem.assumed:
        if not any(warning.startswith(default[:-1]) for warning in run.warnings):
            yield default, None


def _cost_words(run: Run) -> str:
    seeds = counted(sum(map(len, run.plan)), "extra seed")
    cost = run[OUTLOOK]["cost"] if run.get(OUTLOOK) else run.cost
    return f"{seeds} at a price of {figure(cost)}" if run.problem.has_prices else seeds


def _expectation(run: Run, outlook: Outlook, wording: Wording, total: float) -> str:
    mean, before = outlook["expected_missed"], outlook.get("expected_missed_before")
    if not any(run.plan):
        return f"Left alone, {wording.expectation(mean, total)}{_timing(outlook)}."
    if before is None:
        return f"With {_cost_words(run)}, {wording.expectation(mean, total)}."
    left_alone = f"Left alone, {wording.expectation(before, total)}."
    return f"{left_alone} With {_cost_words(run)}, expect {rounded(mean)}{_timing(outlook)}."


def _timing(score: Score) -> str:
    """A figure counts what agents hold in the end, however late that is."""
    if (in_time := score.get("chance_in_time", 1)) >= MOSTLY:
        return ""
    when = f"in {percent(in_time)} of the samples" if in_time else "in no sample"
    return f", but the spread stops in time {when}"


def _terms(run: Run) -> Iterator[str]:
    """What a reader must know to judge the figures."""
    instance, wording = run.problem.instance, Wording.of(run.problem)
    if allowed := run.problem.in_importance(instance.imbalance):
        who = "Agents with a total importance of up to" if wording.is_weighted else "Up to"
        yield f"{who} {figure(allowed)} may stay {wording.state}."
    if instance.rounds != NO_LIMIT:
        yield f"The spread must stop by round {instance.rounds:,}."
    if kept := len(run.problem.kept_seeds):
        yield f"The cost includes {counted(kept, 'seed')} that every answer must keep."


def _proof(run: Run) -> str:
    priced, is_or_not = run.problem.has_prices, "is" if run.solved else "is not"
    if run.is_stale and not run.changed:
        return f"This {is_or_not} a solution on the changed network. A cheaper one may exist now."
    if run.question.command in ("sensitivity", "solve-samples") and not run.get(PROVEN_BY):
        seeds = "The seeds that most samples choose" if run.get(OPTIMA) else "These seeds"
        return f"{seeds} are{'' if run.solved else ' not'} a solution of the model as stated."
    if run.status == "optimal":
        better = "cheaper" if priced else "smaller"
        if run.changed:
            return f"On the network as it was, no {better} seed set was a solution."
        return f"This is proven optimal: no {better} seed set is a solution."
    budget, instance = run.question.aim.budget, run.problem.instance
    is_out_of_reach = instance.importance_of(run.outcome.out_of_reach) > instance.imbalance
    if is_out_of_reach and budget is not None:
        return f"This is the best found for a budget of {figure(budget)}; none buys a solution."
    if run.lower_bound is None or is_out_of_reach:
        limits = {"seeds": run.problem.banned.any(), "rounds": instance.rounds != NO_LIMIT}
        loosen = " or ".join(name for name, is_limited in limits.items() if is_limited)
        return (
            "This is not a solution, and it is proven that there is none. "
            f"{f'Allow more {loosen}, or let' if loosen else 'Let'} more be missed with "
            f"{option('imbalance')}; "
            f"{option('budget')} finds the best that a sum buys."
        )
    least = figure(run.lower_bound) if priced else counted(run.lower_bound, "extra seed")
    needed = f"Any solution {'costs' if priced else 'needs'} at least {least}"
    if run.status == "feasible":
        saving = Decimal(str(run.cost)) - Decimal(str(run.lower_bound))
        return f"{needed}, so at most {figure(saving)} could be saved."
    if run.method == "simulate":
        return "This is not a solution."
    if budget is None:
        return (
            f"This is not a solution, and none was found within the limits. {needed}. "
            f"A longer {option('time_limit')} may find one."
        )
    bought = f"This is the best found for a budget of {figure(budget)}, and short of a solution."
    if run.status == "infeasible":
        return f"{bought} {needed}, which is over the budget."
    return f"{bought} {needed}; a larger budget or a longer {option('time_limit')} may find one."
