"""`otss estimate`, `otss robust` and `otss solve-samples`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import otss_graphdb as otss
from otss_graphdb.cli.cluster import scheduler_option
from otss_graphdb.cli.options import (
    Json,
    Source,
    chosen,
    limit_options,
    model_options,
    option,
    with_options,
)
from otss_graphdb.cli.output import print_fields, print_json, print_table, say, shortened
from otss_graphdb.cli.solving import SOURCE_OPTIONS

if TYPE_CHECKING:
    from otss_graphdb.api.estimates import Estimate, SampleOptima

_MOST_CHOSEN = 10


def _types_options(
    types: Annotated[str, option("A TOML file with the types of agent and their odds.", "FILE")],
    out: Annotated[
        str | None, option("Also write each agent's figures: CSV, Parquet, GraphML, GEXF.", "FILE")
    ] = None,
    write: Annotated[bool, typer.Option(help="Put the result on a network from Neo4j.")] = True,
) -> dict[str, Any]:
    return chosen(locals())


def _scoring_options(
    samples: Annotated[int | None, option("To score the seeds on. Default: 1000.", "N")] = None,
    confidence: Annotated[float | None, option("Of the intervals. Default: 0.95.", "P")] = None,
) -> dict[str, Any]:
    return chosen(locals())


def _thread_options(
    threads: Annotated[int | None, option("Default: all cores.", "N", "Effort")] = None,
    random_seed: Annotated[int | None, option("Default: 0.", "N", "Effort")] = None,
) -> dict[str, Any]:
    return chosen(locals())


_SHARED = (scheduler_option, *SOURCE_OPTIONS)


@with_options(_types_options, _scoring_options, model_options, _thread_options, *_SHARED)
def estimate(
    source: Source = None,
    extra_a: Annotated[
        str | None, option("Extra seeds of a: ids, or like --seeds-a.", "IDS")
    ] = None,
    extra_b: Annotated[str | None, option("Extra seeds of b.", "IDS")] = None,
    seeds_of: Annotated[
        str | None,
        option("Instead, the seeds of a saved result, a run's id, or `shown`.", "RESULT"),
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Estimate how many agents a seed set leaves one-sided when much is uncertain."""
    found = otss.estimate(source, extra_a=extra_a, extra_b=extra_b, seeds_of=seeds_of, **options)
    if as_json:
        print_json(found.to_dict())
    else:
        _print_estimate(found, {})


@with_options(_types_options, _scoring_options, model_options, limit_options, *_SHARED)
def robust(
    source: Source = None,
    *,
    budget: Annotated[int, option("How many extra seeds may be bought.", "B")],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find one seed set within a budget that does best across random samples."""
    found = otss.robust(source, budget=budget, **options)
    if as_json:
        print_json(found.to_dict())
    else:
        _print_estimate(found, {"with no seeds": f"{found.expected_unbalanced_before:,.2f}"})


@with_options(_types_options, model_options, limit_options, *_SHARED)
def solve_samples(
    source: Source = None,
    samples: Annotated[int, option("How many; they share the limit. Default: 30.", "N")] = 30,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Solve random samples one by one: how much optima vary, and who is chosen often."""
    found = otss.solve_samples(source, samples=samples, **options)
    if as_json:
        print_json(found.to_dict())
    else:
        _print_optima(found)


def _print_estimate(found: "Estimate", more: dict[str, str]) -> None:
    say(f"{found.expected_unbalanced:,.2f} agents are expected to end one-sided.", "bold")
    fields = {
        f"{100 * found.confidence:g}% interval": "{:,.2f} to {:,.2f}".format(*found.interval),
        **more,
        "one-sided": _spread(found.quantiles),
        "balanced": "{:.1%} of samples ({:.1%} to {:.1%})".format(
            found.chance_balanced, *found.chance_balanced_interval
        ),
        "in time": f"{found.chance_in_time:.1%} of samples" if found.chance_in_time < 1 else None,
        "extra a": shortened(found.extra_a),
        "extra b": shortened(found.extra_b),
        "samples": f"{found.samples:,}",
        "run": found.run,
    }
    print_fields({name: value for name, value in fields.items() if value is not None})
    say()
    print_table(
        [
            {
                "type": row["type"],
                "agents": row["agents"],
                "extra a": row["extra_a"],
                "extra b": row["extra_b"],
                "on given seeds": round(row["extra_a_on_given"] + row["extra_b_on_given"], 1),
                "one-sided": round(row["expected_unbalanced"], 1),
            }
            for row in found.by_type
        ]
    )


def _print_optima(found: "SampleOptima") -> None:
    if found.mean_cost is None:
        say(f"None of {found.samples:,} samples was solved.", "bold yellow")
        return
    say(f"Balance takes {found.mean_cost:,.2f} extra seeds in the mean.", "bold")
    bounds = [bound for bound in found.lower_bounds if bound is not None]
    fields = {
        "cost": _spread(found.quantiles),
        "lower bound": f"{min(bounds):,} to {max(bounds):,}",
        "samples": f"{found.samples:,}: {found.solved:,} solved, {found.optimal:,} proven optimal",
    }
    print_fields(fields | ({"run": found.run} if found.run else {}))
    say()
    shares = found.to_frame()[["otss_chosen_a", "otss_chosen_b"]]
    often = shares.sum(axis=1).nlargest(_MOST_CHOSEN)
    print_table(
        [
            {"agent": agent, "chosen for a": f"{for_a:.0%}", "chosen for b": f"{for_b:.0%}"}
            for agent, for_a, for_b in shares.loc[often.index[often > 0]].itertuples()
        ],
        empty="No sample needs a seed.",
    )


def _spread(quantiles: dict[str, int]) -> str:
    return ", ".join(f"{name}: {value:,}" for name, value in quantiles.items())
