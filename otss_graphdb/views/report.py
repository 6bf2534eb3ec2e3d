"""One page that tells a result to someone who was not there, and works offline."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.analyses.comparison import COMPARISON
from otss_graphdb.analyses.completion import is_complete
from otss_graphdb.analyses.frontier import FRONTIER
from otss_graphdb.analyses.harm import harmful_rows
from otss_graphdb.analyses.planning import CURVE
from otss_graphdb.analyses.scoring import redrawn, with_shares
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.errors import option
from otss_graphdb.kernels.arrays import Ints
from otss_graphdb.plots.heat_maps import cell_text, legend
from otss_graphdb.problem.columns import column
from otss_graphdb.problem.instances import opinion_names
from otss_graphdb.problem.problem import Outcome
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.reproduction import reproducing_command
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK
from otss_graphdb.views.breakdown import breakdowns
from otss_graphdb.views.charts import Chart
from otss_graphdb.views.drawing import changes, chosen_agents, drawing
from otss_graphdb.views.model_statement import model_statement
from otss_graphdb.views.seed_list import advice_on_loners, people_to_reach, seed_table
from otss_graphdb.views.summary import summarise
from otss_graphdb.views.tables import ON_LATENESS, as_modelled, in_time, tables_of, worst_share
from otss_graphdb.views.templating import change_names, render
from otss_graphdb.views.verdict import shifts_of

_CHART_WIDTH = 520
# The page holds at most this many values of the drawn agents' attributes.
_MOST_CELLS = 1_000_000
_MOST_OUT_OF_REACH = 1000
_MOST_BARS = 30
_CAPTIONS = {
    "otss_chance_one_sided": "chance of {ending}",
    "otss_chance_missed": "chance of {ending}",
    "otss_chosen_a": "share of samples that seed it with {0}",
    "otss_chosen_b": "share of samples that seed it with {1}",
}


def report_html(run: Run, title: str | None, label: str | None) -> str:
    """`label` is the attribute by which agents are called."""
    outcome, parameters = run.outcome, run.question.parameters()
    network, graph = outcome.problem.network, outcome.problem.instance.graph()
    summary, wording = summarise(run, _CHART_WIDTH), Wording.of(run.problem)
    labels = network.ids.to_series()
    if label is not None:
        labels = _texts(network.agents[label]).replace("", None).fillna(labels)

    draw = cache(partial(redrawn, run))
    if run.shares is None:
        run = with_shares(run, draw())
    drawn = chosen_agents(outcome, graph)
    attributes = network.agents.iloc[drawn, : _MOST_CELLS // max(len(drawn), 1)]
    people = people_to_reach(run, graph, labels)
    page_data = drawing(outcome, graph, drawn) | {
        "names": summary.names,
        "labels": None if label is None else labels.iloc[drawn].tolist(),
        "changes": _coded(pd.Series(changes(outcome)[drawn])),
        "changeNames": list(change_names(wording).items()),
        "missedOutcomes": wording.missed_outcomes,
        "missedWords": wording.state,
        "deadline": wording.deadline,
        "when": wording.when,
        "chances": _chances(run, drawn),
        "attributes": [_coded(values) for _, values in attributes.items()],
        "rounds": summary.rounds.tolist(),
        "counts": {
            scenario.key: {name: counts.tolist() for name, counts in scenario.counts.items()}
            for scenario in summary.scenarios
        },
        "seeds": seed_table(outcome, people, graph, label),
    }
    untitled = "Balancing two opinions" if wording.is_balance else "A campaign between two opinions"
    return render(
        "report.html",
        title=title or parameters.get("source", untitled),
        summary=summary,
        frontier=run.get(FRONTIER),
        curve=run.get(CURVE),
        optima=run.get(OPTIMA),
        comparison=run.get(COMPARISON),
        grid=run.get(SENSITIVITY),
        budget_tables=tables_of(run, FRONTIER, CURVE),
        page_data=page_data,
        labels=labels,
        omitted_attributes=len(network.agents.columns) - len(attributes.columns),
        breakdowns=breakdowns(run, label, draw),
        out_of_reach=labels[outcome.out_of_reach],
        most_out_of_reach=_MOST_OUT_OF_REACH,
        worst_share=worst_share,
        as_modelled=as_modelled,
        in_time=in_time,
        on_lateness=ON_LATENESS,
        shifts=shifts_of(run),
        harmful_rows=harmful_rows,
        shift_chart=_shift_chart(run),
        loners=advice_on_loners(outcome, graph),
        is_partly_weighed=any(person.loss is None for person in people),
        budget_chart=_budget_chart(run),
        histogram=_histogram(run),
        completing=None if is_complete(run) else option("complete", True),
        cell_text=cell_text,
        legend=legend,
        model=model_statement(run),
        command=reproducing_command(parameters),
    )


def with_names(run: Run, names: str | Sequence[str] | None) -> Run:
    if names is None:
        return run
    problem = replace(run.problem, names=opinion_names(names))
    return replace(run, outcome=Outcome(problem, run.outcome.extra))


def label_column(run: Run, name: str | None) -> str | None:
    if name is None:
        return None
    return str(column(run.problem.network, name, option("label_column")).name)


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


def _chances(run: Run, drawn: Ints) -> list[dict[str, Any]]:
    columns, wording = run.shares, Wording.of(run.problem)
    if columns is not None and not wording.is_balance:
        columns = columns.drop(columns="otss_chance_one_sided", errors="ignore")
    return [
        {
            "name": _CAPTIONS[str(name)].format(*wording.names, ending=wording.ending),
            "shares": shares.iloc[drawn].round(3).tolist(),
        }
        for name, shares in (() if columns is None else columns.items())
    ]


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
