"""`otss structure`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json, Source, model_options, option, with_options
from otss_graphdb.cli.output import print_json, print_table, say
from otss_graphdb.cli.solving import SOURCE_OPTIONS
from otss_graphdb.measures.names import MEASURES

if TYPE_CHECKING:
    from otss_graphdb.api.structure import Structure


@with_options(model_options, *SOURCE_OPTIONS)
def structure(
    source: Source = None,
    measure: Annotated[
        list[str] | None, option(f"One of {', '.join(MEASURES)}; repeatable. Default: all.", "M")
    ] = None,
    time_limit: Annotated[
        float | None, option("Seconds for all measures together. Default: 30.", "S")
    ] = None,
    out: Annotated[str | None, option("Write the tree decomposition as PACE .td.", "FILE")] = None,
    write: Annotated[bool, typer.Option(help="Put the witnesses on a network from Neo4j.")] = True,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find modulators and decompositions, and which exact methods they put within reach."""
    found = otss.structure(
        source, measures=measure or None, time_limit=time_limit, write=write, out=out, **options
    )
    if as_json:
        print_json(found.to_dict())
    else:
        _print_structure(found)


def _print_structure(found: "Structure") -> None:
    print_table(
        [
            {"measure": name, "lower": lower, "upper": upper, "": "exact" if lower == upper else ""}
            for name, (lower, upper) in found.bounds.items()
        ]
    )
    name, rounds = min(found.round_bounds.items(), key=lambda bound: bound[1])
    say()
    say(f"No process here changes after round {rounds:,} (by {name.replace('_', ' ')}).")
    if found.methods:
        say()
        print_table(
            [
                {
                    "method": name,
                    "in reach": "yes" if each["within_reach"] else "no",
                    "why": each["reason"],
                }
                for name, each in found.methods.items()
            ]
        )
