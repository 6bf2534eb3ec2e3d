"""A plan as a table for field staff: whom to ask, with what, and who could stand in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from otss_graphdb.analyses.planning import RELIANCE, Reliance
from otss_graphdb.errors import option
from otss_graphdb.formats import field_sheets as sheets
from otss_graphdb.formats.field_sheets import AGREED, DECLINED, TO_ASK
from otss_graphdb.formats.values import value_text
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.options.analyses import SAMPLES
from otss_graphdb.problem.columns import column, find_column
from otss_graphdb.problem.instances import replied
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.files import PathLike
from otss_graphdb.views.seed_list import LOSS, LOSS_LEFT, measured_reliance, short_loss

# The work that finding losses and substitutes may take, where the run lacks some.
_WORK = 5.0
# If that is not enough for everybody, it is spent once more, on so few samples.
_FEW_SAMPLES = 64
_NOTES = {
    sheets.STATUS: f"Choose {AGREED} or {DECLINED} once they have replied. For anyone else whom "
    "you asked, add a row with their id, the message and the status.",
    LOSS: "How many more the campaign misses if this person alone declines. Empty where that "
    "was not computed.",
    sheets.SUBSTITUTE: "Whom to ask in their place, with the same message.",
    LOSS_LEFT: "How many more the campaign still misses if the substitute is asked instead.",
    sheets.SUBSTITUTE_STATUS: f"If you asked the substitute, choose {AGREED} or {DECLINED}.",
}


def write_sheet(run: Run, out: PathLike, label: str | None) -> None:
    problem, network = run.problem, run.problem.network
    labels = find_column(network, "name")
    if label is not None:
        labels = column(network, label, option("label_column"))
    to_ask = problem.seed_set(*run.plan) & ~problem.kept
    if not to_ask.any():
        log.warning("This run has no extra seeds that are still to be asked.")
    declined = replied(network, problem.question.model, "never_seed")
    seeds = {AGREED: problem.kept, TO_ASK: to_ask, DECLINED: declined}
    rows = sorted(_rows(run, seeds, _reliance(run, to_ask), labels), key=lambda pair: pair[0])

    names = ["group", sheets.ID, "name", sheets.MESSAGE, "price", sheets.STATUS, LOSS]
    names += [sheets.SUBSTITUTE, "substitute name", LOSS_LEFT, sheets.SUBSTITUTE_STATUS]
    is_idle = dict.fromkeys(["name", "substitute name"], labels is None)
    is_idle |= {"group": problem.groups is None, "price": not problem.has_prices}
    columns = {name: [row.get(name) for _, row in rows] for name in names if not is_idle.get(name)}
    sheets.write_field_sheet(out, columns, _NOTES)


def _reliance(run: Run, to_ask: Flags) -> dict[str, Reliance]:
    """The run's own rows. What it had no time for, or never looked for, is measured now."""
    rows = {row["agent"]: row for row in run.get(RELIANCE) or []}
    people = run.problem.ids_of(np.any(to_ask, axis=0))

    def lacking() -> set[str]:
        return {a for a in people if a not in rows or rows[a]["loss_with_substitute"] is None}

    is_drawn = bool(run.get(OUTLOOK) or run.get(OPTIMA))
    for samples in (SAMPLES, _FEW_SAMPLES) if is_drawn else (None,):
        if wanted := lacking():
            measured = measured_reliance(run, to_ask, samples, _WORK)
            rows |= {row["agent"]: row for row in measured if row["agent"] in wanted}
    if left := len(lacking()):
        log.info(f"No substitute was looked for in {left:,} of the rows, to keep the export quick.")
    return rows


def _rows(
    run: Run, seeds: dict[str, Flags], reliance: dict[str, Reliance], labels: pd.Series | None
) -> Iterator[tuple[tuple[float, ...], dict[str, Any]]]:
    """Each row with its place in the order: by group, by status, and the greatest loss first."""
    problem, groups = run.problem, run.problem.groups

    def name_of(agent: str | None) -> str | None:
        return None if agent is None or labels is None else value_text(labels[agent]) or None

    for rank, status in enumerate((TO_ASK, AGREED, DECLINED)):
        for place in np.flatnonzero(seeds[status].any(axis=0)).tolist():
            agent, opinions = problem.network.ids[place], np.flatnonzero(seeds[status][:, place])
            group = 0 if groups is None else groups.of[place]
            price = problem.in_price(int(problem.instance.price[opinions, place].sum()))
            row: dict[str, Any] = {
                "group": groups and groups.names[group],
                sheets.ID: agent,
                "name": name_of(agent),
                sheets.MESSAGE: " and ".join(problem.names[each] for each in opinions),
                "price": None if status == DECLINED else price,
                sheets.STATUS: status,
            }
            if status == TO_ASK and (found := reliance.get(agent)):
                substitute, left = found["substitute"], found["loss_with_substitute"]
                row[LOSS], row[sheets.SUBSTITUTE] = short_loss(found["loss"]), substitute
                row["substitute name"] = name_of(substitute)
                if substitute is not None and left is not None:
                    row[LOSS_LEFT] = short_loss(max(left, 0))  # A substitute may do even better.
            yield (group, rank, -row.get(LOSS, -np.inf)), row
