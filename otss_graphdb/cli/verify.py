"""`otss verify`."""

from typing import Unpack

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_answer, print_fields, say
from otss_graphdb.options.commands import OtherSource, Solved, VerifyOptions
from otss_graphdb.runtime.words import figure


def verify(
    result: Solved,
    source: OtherSource = None,
    *,
    as_json: Json = False,
    **options: Unpack[VerifyOptions],
) -> None:
    """Replay a stored or saved run, and check its figures and its lower bound."""
    verification = otss.verify(result, source, **options)
    print_answer(verification, as_json, _print_verification)
    if not verification.valid:
        raise typer.Exit(1)


def _print_verification(found: "otss.Verification") -> None:
    if found.verdict == "false":
        say("The result does not hold up.", "bold red")
        for fault in found.faults:
            say(f"- {fault}")
        return
    if found.verdict == "checked":
        say("The result holds up.", "bold green")
    else:
        seeds = "The seeds hold" if found.balanced else "The seeds do as stated"
        say(f"{seeds}, and no claim is false. These could not be checked:", "bold yellow")
        for claim in found.unchecked:
            say(f"- {claim}")
    if found.replayed:  # The status and the bound are of the model as stated, which nobody asked.
        say("Replayed, and found as stated:")
        for claim in found.replayed:
            say(f"- {claim}")
        return
    ending = "they meet the goal" if found.balanced else "as stated, they are no solution"
    status = found.status
    if found.checked_bound != found.lower_bound and status in ("optimal", "infeasible"):
        status += ", as the file claims"
    cost = f"{figure(found.cost)}, replayed: {ending}"
    print_fields({"status": status, "cost": cost, "lower bound": _bound_text(found)})


def _bound_text(found: "otss.Verification") -> str:
    claim = "no solution at any cost" if found.lower_bound is None else figure(found.lower_bound)
    if found.checked_bound in (found.lower_bound, None):
        return f"{claim}, checked in full"
    return f"{claim}; {figure(found.checked_bound)} checked, the rest is the file's word"
