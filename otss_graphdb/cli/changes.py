"""`otss changes`."""

from typing import Any, Unpack

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_answer, print_fields, print_table, say
from otss_graphdb.options.commands import ChangesOptions, EarlierRun, LaterRun, Name
from otss_graphdb.runtime.words import counted, figure, rounded, shortened


def changes(
    name: Name,
    first: EarlierRun = None,
    second: LaterRun = None,
    *,
    as_json: Json = False,
    **options: Unpack[ChangesOptions],
) -> None:
    """Say what changed since a run, and whether its plan still stands."""
    print_answer(otss.changes(name, first, second, **options), as_json, _print_changes)


def _print_changes(found: "otss.Changes") -> None:
    from otss_graphdb.model.difference import Difference

    first, last = (f"run {found.plans[place]['number']}" for place in (0, -1))
    say("The network", "bold")
    if found.between not in (None, found.network):
        say(f"From {first} to {last}, {Difference(**found.between or {}).clause()}.")
    say(f"From {first} to today, {Difference(**found.network).clause()}.")
    say()
    say(f"The plan, from {first} to {last}" if found.between else f"The plan of {first}", "bold")
    fields: dict[str, Any] = {}
    for verb, seeds in (("entered", found.entered), ("left", found.left)) if found.between else ():
        fields |= {f"{verb} for {o}": shortened(ids) for o, ids in seeds.items() if ids}
    fields["in both" if found.between else "has"] = counted(
        sum(map(len, found.stayed.values())), "seed"
    )
    print_fields(fields)
    for plan in found.plans:
        for key, what in (
            ("departed", "have left the network"),
            ("barred", "may not be seeded now"),
        ):
            if plan[key]:
                say(
                    f"These seeds of run {plan['number']} {what}: {shortened(plan[key])}.", "yellow"
                )
    say()
    means = dict.fromkeys(plan["missed_means"] for plan in found.plans)
    say(f"How it does: {'; '.join(means)}", "bold")
    rows = [
        _row(plan, when)
        for plan in found.plans
        for when in ("as_made", "today")[not plan["stale"] :]
    ]
    print_table(rows, flush_right=[*rows[0]][2:])
    is_alike = found.plans[0]["assumed"] == found.plans[-1]["assumed"]
    for plan in found.plans[:1] if is_alike else found.plans:
        say(f"Run {plan['number']}: " * (not is_alike) + plan["assumed"], "dim")
    say()
    say(found.reason, "bold green" if found.advice == "keep" else "bold yellow")
    if found.command:
        say(f"Next: {found.command}")


def _row(plan: dict[str, Any], when: str) -> dict[str, str]:
    figures = plan[when]
    return {
        "run": f"{plan['number']} ({plan['command']})",
        "network": "today's" if when == "today" else "its own",
        "cost": figure(figures["cost"]),
        "as modelled": figure(figures["missed"]),
        "under doubt": rounded(figures["expected_missed"]),
        "with no seeds": rounded(figures["expected_missed_before"]),
        "samples": figure(figures["samples"]),
    }
