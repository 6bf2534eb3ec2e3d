"""The command `generate`."""

import shlex
from typing import Annotated, Any

import typer

from otss_graphdb.cli.options import Json, chosen, option, with_options
from otss_graphdb.cli.output import print_fields, print_json, say, shortened

KIND_HELP = (
    "example; polarised; a reduction: constant-thresholds, constant-rounds, "
    "larger-first-threshold, preferred-constant-thresholds, preferred-constant-rounds; or a "
    "family: vertex-cover, path-cover-3, path-cover-4, vertex-integrity, feedback-vertex-set, "
    "treewidth, pathwidth, treedepth."
)
_BOTH, _FAMILIES, _POLARISED = "Polarised networks and families", "Families", "Polarised networks"
_REDUCTIONS = "Reductions"


def _kind_options(
    size: Annotated[int | None, option("The agents. Default: 1000.", "N", _BOTH)] = None,
    given_share: Annotated[
        float | None,
        option("Who starts with an opinion. Default: 0.1; families 0.3.", "0..1", _BOTH),
    ] = None,
    degree: Annotated[
        float | None, option("The mean degree. Default: 10.", "D", _POLARISED)
    ] = None,
    mixing: Annotated[
        float | None, option("The ties across the camps. Default: 0.1.", "0..1", _POLARISED)
    ] = None,
    parameter: Annotated[
        int | None, option("The most that the measure may be. Default: 3.", "K", _FAMILIES)
    ] = None,
    max_threshold: Annotated[int | None, option("Default: the degree.", "F", _FAMILIES)] = None,
    pattern: Annotated[
        int | None, option("The size of the clique to find. Default: 3.", "K", _REDUCTIONS)
    ] = None,
    class_size: Annotated[
        int | None, option("The candidates for each of its vertices. Default: 3.", "N", _REDUCTIONS)
    ] = None,
    solvable: Annotated[
        bool | None,
        option(
            "Plant a solution (default), or none.", None, _REDUCTIONS, "--solvable/--unsolvable"
        ),
    ] = None,
    random_seed: Annotated[int | None, option("Default: 0.", "N")] = None,
) -> dict[str, Any]:
    return chosen(locals())


@with_options(_kind_options)
def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=KIND_HELP, show_default=False)],
    out: Annotated[
        str, option("A .graphml or .gexf file, or a .csv or .parquet, which makes two.", "FILE")
    ],
    json: Json = False,
    **options: Any,
) -> None:
    """Write one of the paper's instances, or a seeded random network."""
    from otss_graphdb.api.generate import generate

    facts = generate(kind, out=out, **options).to_dict()
    if json:
        print_json(facts)
        return
    fields = {name: facts[name] for name in ("kind", "agents", "ties", "rounds", "budget")}
    if facts["solvable"] is not None:
        fields["within budget"] = "yes" if facts["solvable"] else "no"
    if facts["solvable"]:
        fields |= {f"planted {side}": shortened(facts[f"planted_{side}"]) for side in "ab"}
    print_fields(chosen(fields))
    words = ["otss", "solve", facts["file"]]
    settings = {"agents": facts["agents_file"]} | {
        name: facts[name] for name in ("rounds", "budget", "prefer")
    }
    for name, value in chosen(settings).items():
        words += [f"--{name}", str(value)]
    say(f"Next: {shlex.join(words)}")
