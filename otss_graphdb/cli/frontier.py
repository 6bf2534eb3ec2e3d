"""`otss frontier`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import otss_graphdb as otss
from otss_graphdb.cli.cluster import scheduler_option
from otss_graphdb.cli.options import (
    Json,
    Source,
    limit_options,
    model_options,
    option,
    with_options,
)
from otss_graphdb.cli.output import print_json, print_table, say, shortened
from otss_graphdb.cli.solving import SOURCE_OPTIONS

if TYPE_CHECKING:
    from otss_graphdb.api.frontier import Frontier

_MOST_ROWS = 40


@with_options(model_options, limit_options, scheduler_option, *SOURCE_OPTIONS)
def frontier(
    source: Source = None,
    budget: Annotated[
        int | None, option("The highest budget. Default: until balance.", "B")
    ] = None,
    step: Annotated[
        int | None, option("Between budgets. Default: 1, up to 500 of them.", "N")
    ] = None,
    plot: Annotated[str | None, option("Also draw it, as PNG, SVG or PDF.", "FILE")] = None,
    write: Annotated[bool, typer.Option(help="Put the result on a network from Neo4j.")] = True,
    as_json: Json = False,
    **options: Any,
) -> None:
    """For each budget from 0 up, the fewest one-sided agents and the seeds that get there."""
    found = otss.frontier(source, budget=budget, step=step, plot=plot, write=write, **options)
    if as_json:
        print_json(found.to_dict())
    else:
        _print_frontier(found)


def _print_frontier(found: "Frontier") -> None:
    points, result = found.points, found.result
    say(
        f"{result.unbalanced_before:,} agents end one-sided with no extra seed, "
        f"and {result.unbalanced:,} with {result.cost:,}.",
        "bold",
    )
    shown = [*points[: -1 : len(points) // (_MOST_ROWS + 1) + 1], points[-1]]
    any_late = not all(point.in_time for point in points)
    print_table(
        [
            {"budget": point.budget, "one-sided": point.unbalanced}
            | ({"in time": "yes" if point.in_time else "no"} if any_late else {})
            | {"proven": "yes" if point.proven else ""}
            | {"extra a": shortened(point.extra_a, 2), "extra b": shortened(point.extra_b, 2)}
            for point in shown
        ]
    )
    say(f"--json has all {len(points):,} budgets with all their seeds.", "dim")
    if result.run:
        say(f"Stored as the run {result.run}.", "dim")
