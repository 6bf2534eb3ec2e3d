"""One page that tells a result to someone who was not there, and works offline."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.analyses.completion import is_complete
from otss_graphdb.analyses.frontier import FRONTIER
from otss_graphdb.analyses.harm import harmful_rows
from otss_graphdb.analyses.planning import CURVE
from otss_graphdb.analyses.scoring import redrawn, rescored, with_shares
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Ints
from otss_graphdb.plots.heat_maps import cell_text, legend
from otss_graphdb.problem.columns import column, folded
from otss_graphdb.problem.instances import opinion_names
from otss_graphdb.problem.problem import Outcome
from otss_graphdb.problem.sources import looks_like_path
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.reproduction import reproducing_command
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK
from otss_graphdb.runtime.feedback import progress
from otss_graphdb.uncertainty.estimation import Tally
from otss_graphdb.views import tables
from otss_graphdb.views.breakdown import breakdowns, partitions
from otss_graphdb.views.cautions import Cautions
from otss_graphdb.views.charts import Chart
from otss_graphdb.views.drawing import changes, chosen_agents, drawing
from otss_graphdb.views.folders import without_folders
from otss_graphdb.views.model_statement import model_statement
from otss_graphdb.views.seed_list import seed_table
from otss_graphdb.views.summary import summarise
from otss_graphdb.views.templating import change_names, render
from otss_graphdb.views.verdict import best_strategies, ranked_strategies, shifts_of

_CHART_WIDTH = 520
# The page holds at most this many values of the drawn agents' attributes.
_MOST_CELLS = 1_000_000
_MOST_OUT_OF_REACH = 1000
_MOST_BARS = 30


def report_html(run: Run, title: str | None, label: str | None) -> str:
    """`label` is the attribute by which agents are called."""
    as_made = without_folders(run)
    run = _with_the_winner(as_made)
    outcome, network, wording = run.outcome, run.problem.network, Wording.of(run.problem)
    summary, labels, tallies = summarise(run, _CHART_WIDTH), _labels(run, label), redrawn(run)
    parts = partitions(run.problem, label)
    with progress("Drawing the network"):
        graph = run.problem.instance.graph()
        drawn = chosen_agents(outcome, graph)
        picture = drawing(outcome, graph, drawn, parts)
    attributes = network.agents.drop(columns=label or [])
    shown = attributes.iloc[drawn, : _MOST_CELLS // max(len(drawn), 1)]
    carrying = " and every tie carries" * run.question.uncertainty.has_random_ties
    page_data = picture | {
        "names": summary.names,
        "labels": None if label is None else labels.iloc[drawn].tolist(),
        "changes": _coded(pd.Series(changes(outcome)[drawn])),
        "changeNames": list(change_names(wording).items()),
        "outcomeNames": wording.outcomes,
        "missedOutcomes": wording.missed_outcomes,
        "missedWords": wording.state,
        "deadline": wording.deadline,
        "when": wording.when,
        "oneCase": tallies and f"In the one case that all goes as stated{carrying}:",
        "chances": [*_chances(run, tallies, drawn)],
        "attributes": [_coded(values) for _, values in shown.items()],
        "rounds": summary.rounds.tolist(),
        "counts": {
            scenario.key: {name: scenario.counts[name].tolist() for name in wording.outcomes}
            for scenario in summary.scenarios
        },
        "seeds": seed_table(run, labels, label),
    }
    return render(
        "report.html",
        title=title or _title(run),
        summary=summary,
        cautions=Cautions(run, as_made),
        as_made=as_made,
        frontier=run.get(FRONTIER),
        curve=run.get(CURVE),
        optima=run.get(OPTIMA),
        comparison=run.get(COMPARISON),
        strategies=ranked_strategies(run) if run.get(COMPARISON) else [],
        grid=run.get(SENSITIVITY),
        budget_tables=tables.tables_of(run, FRONTIER, CURVE),
        often_chosen=tables.tables_of(run, OPTIMA),
        tables=tables,
        page_data=page_data,
        labels=labels,
        omitted_attributes=len(attributes.columns) - len(shown.columns),
        breakdowns=[*breakdowns(run, parts, tallies)],
        out_of_reach=network.ids[outcome.out_of_reach].tolist(),
        most_out_of_reach=_MOST_OUT_OF_REACH,
        shifts=shifts_of(run),
        harmful_rows=harmful_rows,
        shift_chart=_shift_chart(run),
        budget_chart=_budget_chart(run),
        histogram=_histogram(run),
        completing=None if is_complete(run) else option("complete", True),
        cell_text=cell_text,
        legend=legend,
        model=model_statement(run),
        command=reproducing_command(run.question.parameters()),
    )


def with_names(run: Run, names: str | Sequence[str] | None) -> Run:
    if names is None:
        return run
    problem = replace(run.problem, names=opinion_names(names))
    return replace(run, outcome=Outcome(problem, run.outcome.extra))


def label_column(run: Run, name: str | None) -> str | None:
    """The attribute of that name, or else any that is called "name"."""
    if name is None:
        columns = map(str, run.problem.network.agents)
        return next((each for each in columns if folded(each) == "name"), None)
    return str(column(run.problem.network, name, option("label_column")).name)


def _with_the_winner(run: Run) -> Run:
    """A comparison keeps the user's list, or else the robust plan, even where another is better."""
    if run.question.command != "compare":
        return run
    plans = [(row["extra_a"], row["extra_b"]) for row in best_strategies(run)]
    if ([], []) in plans:  # Seeds that do no better than none are not worth winning.
        plans = [([], [])]
    return run if run.plan in plans else rescored(run, run.problem.seed_set(*plans[0]))


def _title(run: Run) -> str:
    if not isinstance(source := run.question.source, str):
        is_balance = Wording.of(run.problem).is_balance
        return "Balancing two opinions" if is_balance else "A campaign for an opinion"
    return re.sub(r"(?<=.)(\.[a-z]\w{1,6})+$", "", source) if looks_like_path(source) else source


def _labels(run: Run, label: str | None) -> pd.Series:
    """What each agent is called. Namesakes have their ids in brackets."""
    ids = run.problem.network.ids.to_series()
    if label is None:
        return ids
    labels = _texts(run.problem.network.agents[label]).replace("", None).fillna(ids)
    return labels.mask(labels.duplicated(keep=False), labels + " (" + ids + ")")


def _texts(values: pd.Series) -> pd.Series:
    return values.astype("string").fillna("")


def _coded(values: pd.Series) -> dict[str, Any]:
    """The distinct values in order, and each agent's place among them, which is -1 for none."""
    codes, distinct = pd.factorize(values, sort=True)
    return {
        "name": str(values.name),
        "isNumber": values.dtype.kind in "iuf",
        "values": _texts(pd.Series(distinct)).tolist(),
        "codes": codes.tolist(),
    }


def _chances(
    run: Run, tallies: tuple[Tally, Tally] | None, drawn: Ints
) -> Iterator[dict[str, Any]]:
    """Shares of the samples. `unreached` has who mostly ends with neither opinion."""
    wording = Wording.of(run.problem)
    if tallies is not None:
        yield {"name": f"chance of {wording.ending}"} | {
            key: {
                "shares": (tally.by_agent[drawn] / tally.samples).round(3).tolist(),
                "unreached": np.flatnonzero(2 * tally.endings[0, drawn] > tally.samples).tolist(),
            }
            for key, tally in zip(("before", "after"), tallies, strict=True)
        }
    elif (chosen := with_shares(run).shares) is not None:
        for name, (_, shares) in zip(wording.names, chosen.items(), strict=True):
            after = {"shares": shares.iloc[drawn].round(3).tolist()}
            yield {"name": f"share of samples that seed it with {name}", "after": after}


def _budget_chart(run: Run) -> Chart | None:
    """One pair of axes for the frontier, and the curve under uncertainty."""
    frontier, curve = run.get(FRONTIER) or [], run.get(CURVE) or []
    if not frontier and not curve:
        return None
    tops = [point["missed"] for point in frontier] + [point["interval"][1] for point in curve]
    unit = "budget" if run.problem.has_prices else "extra seeds"
    most = max([point["budget"] for point in frontier] + [point["budget"] for point in curve])
    missed = Wording.of(run.problem).quantity
    return Chart(unit, missed, most, int(np.ceil(max(tops))), _CHART_WIDTH, 280)


def _shift_chart(run: Run) -> Chart | None:
    if not (found := shifts_of(run)):
        return None
    rows, missed = found["by_shift"], Wording.of(run.problem).quantity
    top = max(max(row["expected_missed"], row["expected_missed_before"]) for row in rows)
    # There is room above the highest point, and beside the outer ones, for the word "harm".
    end, title = 1.1 * rows[-1]["shift"], "points added to all thresholds"
    return Chart(title, missed, end, int(np.ceil(1.1 * top)), 420, 240, -end)


def _histogram(run: Run) -> dict[str, Any] | None:
    """Bars of equal widths in whole units, each with its first and last figure and its samples."""
    if not (outlook := run.get(OUTLOOK)) or not outlook.get("histogram"):
        return None
    unit, shown = float(run.problem.importance_unit), run.problem.in_importance
    missed, samples = np.array(outlook["histogram"], np.float64).T
    counts = np.rint(missed / unit).astype(np.int64)
    start = int(counts.min())
    width = (int(counts.max()) - start) // _MOST_BARS + 1
    heights = np.bincount((counts - start) // width, samples).astype(int).tolist()
    bars = [
        (shown(start + place * width), shown(start + (place + 1) * width - 1), height)
        for place, height in enumerate(heights)
    ]
    ends = shown(start - 1), shown(start + max(len(bars) * width, 5))
    title = Wording.of(run.problem).quantity
    chart = Chart(title, "samples", ends[1], max(heights), _CHART_WIDTH, 240, ends[0])
    return {"chart": chart, "bars": bars, "margin": unit / 2}
