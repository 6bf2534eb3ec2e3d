"""A run on one screen: a few sentences, its main figures, and its tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.problem.wording import Wording, capitalised, total_of
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK, Optima, Outlook
from otss_graphdb.runtime.words import figure, rounded, shortened
from otss_graphdb.views.remarks import endings_of
from otss_graphdb.views.verdict import assurance, finding, headline

_MOST_AT_RISK = 5


class Sheet(NamedTuple):
    lead: str
    terms: str | None  # what it assumes, or how far it is proven
    fields: dict[str, Any]


def sheet_of(run: Run) -> Sheet:
    lead, command = headline(run) or finding(run), run.question.command
    if command == "simulate":
        return _ending(run)
    if command == "compare":
        return Sheet(lead, run[COMPARISON]["assumed"], _plan_compared(run))
    if command == "sensitivity":
        return Sheet(lead, None, {"cost": run.cost} | _seeds(run) | _missed(run))
    if command == "frontier":
        return Sheet(lead, assurance(run), _endings(run))
    if (outlook := run.get(OUTLOOK)) and "assumed" in outlook:  # The first release had fewer keys.
        return Sheet(lead, outlook["assumed"], _outlook(run, outlook))
    if optima := run.get(OPTIMA):
        return Sheet(lead, optima.get("assumed"), _optima(optima) | _as_stated(run))
    return Sheet(lead, assurance(run), _result(run))


def _ending(run: Run) -> Sheet:
    wording = Wording.of(run.problem)
    lead = f"{capitalised(wording.sentence(run.missed, total_of(run.problem)))}."
    fields = {wording.outcomes[each]: count for each, count in (endings_of(run) or {}).items()}
    return Sheet(lead, None, fields | {"rounds": run.rounds, _success(wording): run.solved})


def _success(wording: Wording) -> str:
    return "balanced" if wording.is_balance else "goal met"


def _endings(run: Run) -> dict[str, Any]:
    names, shown = Wording.of(run.problem).outcomes, rounded if run.get(OUTLOOK) else figure
    counts = [f"{shown(n)} {names[outcome]}" for outcome, n in (endings_of(run) or {}).items()]
    return {"expected endings" if run.get(OUTLOOK) else "endings": ", ".join(counts) or None}


def _missed(run: Run) -> dict[str, Any]:
    change = f"{figure(run.missed_before)} before, {figure(run.missed)} after"
    return {Wording.of(run.problem).caption: change} | _endings(run)


def _plan_compared(run: Run) -> dict[str, Any]:
    """The one of the strategies that the run keeps, and of which the remarks speak."""
    kept = {"shown below": "your own list"} if run.question.names_seeds else {"the plan": "robust"}
    return kept | _endings(run)


def _as_stated(run: Run) -> dict[str, Any]:
    """Each sample has seeds of its own, so these figures are of the seeds that most agree on."""
    return {"the plan": "the seeds that most samples choose, in the model as stated"} | _missed(run)


def _seeds(run: Run) -> dict[str, Any]:
    seeds = zip(run.problem.names, run.plan, strict=True)
    return {f"extra {name}": shortened(ids) for name, ids in seeds}


def _result(run: Run) -> dict[str, Any]:
    bound, gap = run.lower_bound, f" (gap {run.gap:.1%})" if run.gap else ""
    return {
        "status": run.status,
        "cost": figure(run.cost),
        "people": None if run.people == run.cost else run.people,
        "lower bound": None if bound is None else f"{figure(bound)}{gap}",
        **_seeds(run),
        **_missed(run),
        "rounds": run.rounds,
        "method": f"{run.method}, {run.seconds:.2f} s",
    }


def _outlook(run: Run, outlook: Outlook) -> dict[str, Any]:
    at_risk = [f"{each['agent']} ({_share(each['chance'])})" for each in outlook["at_risk"]]
    (low, high), in_time = outlook["chance_balanced_interval"], outlook["chance_in_time"]
    interval = " to ".join(map(rounded, outlook["interval"]))
    wording, solved = Wording.of(run.problem), outlook["chance_balanced"]
    return {
        f"{100 * outlook['confidence']:g}% interval": f"{interval}, for sampling error only",
        "worst tenth": f"{rounded(outlook['worst_tenth'])} in the mean",
        wording.label: _spread(outlook["quantiles"]),
        **_endings(run),
        _success(wording): f"{solved:.1%} of samples ({low:.1%} to {high:.1%} for sampling error)",
        "in time": f"{in_time:.1%} of samples" if in_time < 1 else None,
        "most at risk": ", ".join(at_risk[:_MOST_AT_RISK]) or None,
        "people": outlook["people"] if outlook["people"] != outlook["cost"] else None,
        **_seeds(run),
        "samples": outlook["samples"],
    }


def _optima(optima: Optima) -> dict[str, Any]:
    if optima["mean_cost"] is None:
        return {}
    bounds = [bound for bound in optima["lower_bounds"] if bound is not None]
    solved = f"{optima['solved']:,} solved, {optima['optimal']:,} proven optimal"
    return {
        "cost": _spread(optima["quantiles"]),
        "lower bound": f"{figure(min(bounds))} to {figure(max(bounds))}",
        "samples": f"{optima['samples']:,}: {solved}",
    }


def _share(chance: float) -> str:
    return f"{chance:.0%}" if chance >= 0.1 else f"{chance:.1%}"


def _spread(quantiles: Mapping[str, float]) -> str:
    return ", ".join(f"{name}: {figure(value)}" for name, value in quantiles.items())
