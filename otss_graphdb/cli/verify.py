"""`otss verify`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json, model_options, option, with_options
from otss_graphdb.cli.output import print_fields, print_json, say
from otss_graphdb.cli.solving import SOURCE_OPTIONS

if TYPE_CHECKING:
    from otss_graphdb.api.verify import Verification


@with_options(model_options, *SOURCE_OPTIONS)
def verify(
    result: Annotated[
        str, typer.Argument(metavar="RESULT", help="What solve --out saved or --json printed.")
    ],
    source: Annotated[
        str | None,
        typer.Argument(metavar="SOURCE", help="Default: the result's own.", show_default=False),
    ] = None,
    time_limit: Annotated[float | None, option("Seconds for the bound. Default: 30.", "S")] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Replay a saved result, and check its lower bound."""
    verification = otss.verify(result, source, time_limit=time_limit, **options)
    if as_json:
        print_json(verification.to_dict())
    else:
        _print_verification(verification)
    if not verification.valid:
        raise typer.Exit(1)


def _print_verification(found: "Verification") -> None:
    if not found.valid:
        say("The result does not hold up.", "bold red")
        for fault in found.faults:
            say(f"- {fault}")
        return
    say("The result holds up.", "bold green")
    ending = "they balance the network" if found.balanced else "as stated, they are no solution"
    seeds = f"{found.cost:,}, replayed: {ending}"
    print_fields({"status": found.status, "seeds": seeds, "lower bound": _bound_text(found)})


def _bound_text(found: "Verification") -> str:
    claim = "no solution at any cost" if found.lower_bound is None else f"{found.lower_bound:,}"
    if found.checked_bound == found.lower_bound:
        return f"{claim}, checked in full"
    return f"{claim}; {found.checked_bound:,} checked, the rest is the solver's word"
