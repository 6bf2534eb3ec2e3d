"""The templates of all pages. Whatever they are given is escaped."""

import re
from typing import Any

import jinja2
from markupsafe import Markup, escape

from otss_graphdb.analyses.stress import is_mostly_late
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.problem.wording import Wording, capitalised
from otss_graphdb.runtime.words import counted, figure, percent, rounded
from otss_graphdb.views import verdict
from otss_graphdb.views.explanation import CERTAIN_TIES
from otss_graphdb.views.remarks import remarks


def change_names(wording: Wording) -> dict[str, str]:
    """What the extra seeds change for an agent, for each colour."""
    (a, b), names, missed = wording.names, wording.outcomes, wording.missed_outcomes
    if wording.is_classic:
        return {"seed_a": "extra seed", "was_b": "reached thanks to the plan", **names}
    holds = "ends with" if wording.deadline is None else "holds"
    mark = "" if wording.is_balance else ": missed"
    return {
        "seed_a": f"extra seed of {a}",
        "seed_b": f"extra seed of {b}",
        **{f"was_{each}": f"{names[each]} if left alone" for each in missed},
        **{
            each: f"{holds} {names[each]}{wording.when}{mark * (each in missed)}"
            for each in ("a", "b", "both", "none")
        },
        "seed": "extra seed of both",
    }


def _with_code(message: str) -> Markup:
    """A message of ours, in which options are flags or stand in backticks."""
    pieces = re.split(r"(`[a-z_0-9. ]+(?:=[^`]+)?`|(?<!\S)--[a-z][a-z0-9-]+)", message)
    return Markup().join(
        Markup("<code>{}</code>").format(piece.strip("`")) if place % 2 else piece
        for place, piece in enumerate(pieces)
    )


def _as_text(value: object) -> Markup:
    # Neo4j Browser deletes whatever looks like ` onclick=...` from a guide, even in plain text.
    return value if isinstance(value, Markup) else Markup(str(escape(value)).replace("=", "&#61;"))


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("otss_graphdb.views"),
    autoescape=True,
    finalize=_as_text,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(colours=COLOURS, change_names=change_names)
_templates.globals.update(
    headline=verdict.headline,
    best_strategies=verdict.best_strategies,
    finding=verdict.finding,
    assurance=verdict.assurance,
    stress_sentence=verdict.stress_sentence,
    certain_ties=CERTAIN_TIES,
    shift_sentence=verdict.shift_sentence,
    bound_sentence=verdict.bound_sentence,
    is_mostly_late=is_mostly_late,
    alerts=verdict.alerts,
    against_the_list=verdict.against_the_list,
    remarks=remarks,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_templates.filters.update(
    number=figure, counted=counted, rounded=rounded, percent=percent, with_code=_with_code
)
_templates.filters.update(capitalised=capitalised)


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)
