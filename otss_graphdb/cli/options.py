"""Options that several commands share.

A group is a function whose parameters are Typer options and which returns keyword arguments for
the API. `with_options` adds groups to a command, which receives them all as `**options`.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Group = Callable[..., dict[str, Any]]
Command = Callable[..., None]

Json = Annotated[bool, typer.Option("--json", help="Print one JSON value, and notes on stderr.")]
Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help="A stored network's name, or a file. Leave it out for a graph chosen by --label.",
        show_default=False,
    ),
]


def option(help: str, metavar: str | None = None, panel: str | None = None, *names: str) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False
    )


def chosen(values: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the API's defaults hold for the others."""
    return {name: value for name, value in values.items() if value is not None}


def with_options(*groups: Group) -> Callable[[Command], Command]:
    signatures = [inspect.signature(group).parameters for group in groups]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            options: dict[str, Any] = {}
            for group, names in zip(groups, signatures, strict=True):
                options |= group(**{name: values.pop(name) for name in names})
            command(**values, **options)

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.kind != parameter.VAR_KEYWORD]
        for shared in signatures:
            parameters += [each.replace(kind=each.KEYWORD_ONLY) for each in shared.values()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def agents_option(
    agents: Annotated[
        str | None, option("A table of agents and their attributes.", "FILE", "Reading files")
    ] = None,
) -> dict[str, Any]:
    return chosen(locals())


def _model(help: str, metavar: str | None = None, *names: str) -> Any:
    return option(help, metavar, "Model", *names)


def _variant(help: str, metavar: str) -> Any:
    return option(help, metavar, "Variants")


def model_options(
    threshold: Annotated[
        str | None,
        _model("Both thresholds: a count (2), a share of the degree (35%) or a column.", "RULE"),
    ] = None,
    f1: Annotated[
        str | None, _model("For a first opinion. Default: column f1, else 50%.", "RULE")
    ] = None,
    f2: Annotated[
        str | None, _model("For the second opinion. Default: column f2, else 50%.", "RULE")
    ] = None,
    opinion_column: Annotated[
        str | None, _model("The given seeds, as a, b, both or empty. Default: opinion.", "NAME")
    ] = None,
    seeds_a: Annotated[
        str | None, _model("Given seeds of a: COLUMN=VALUE, @FILE, or ids with commas.", "SEL")
    ] = None,
    seeds_b: Annotated[str | None, _model("Given seeds of b, likewise.", "SEL")] = None,
    classic: Annotated[
        bool | None, _model("Classic Target Set Selection: everyone holds b.", None, "--classic")
    ] = None,
    rounds: Annotated[
        int | None, _model("Nothing may change after this round. Default: no limit.", "T")
    ] = None,
    imbalance: Annotated[
        str | None, _variant("How many may end one-sided: a count, or a share of all.", "D")
    ] = None,
    prefer: Annotated[
        str | None, _variant("Who hears both at once takes only this one.", "a|b|COLUMN")
    ] = None,
    f1_a: Annotated[str | None, _variant("--f1 for gaining a.", "RULE")] = None,
    f1_b: Annotated[str | None, _variant("--f1 for gaining b.", "RULE")] = None,
    f2_a: Annotated[str | None, _variant("--f2 for gaining a.", "RULE")] = None,
    f2_b: Annotated[str | None, _variant("--f2 for gaining b.", "RULE")] = None,
    directed: Annotated[
        str | None,
        _variant("Influence runs one way: source-to-target, or target-to-source (follows).", "WAY"),
    ] = None,
    never_seed: Annotated[
        str | None, _variant("Agents who may not be extra seeds, chosen like --seeds-a.", "SEL")
    ] = None,
) -> dict[str, Any]:
    return chosen(locals())


def limit_options(
    time_limit: Annotated[
        float | None, option("Seconds to spend, not counting loading. Default: 30.", "S", "Effort")
    ] = None,
    work_limit: Annotated[
        float | None,
        option("Counted work, so that a run repeats; 1 is about a second.", "W", "Effort"),
    ] = None,
    threads: Annotated[int | None, option("Default: all cores.", "N", "Effort")] = None,
    random_seed: Annotated[int | None, option("Default: 0.", "N", "Effort")] = None,
) -> dict[str, Any]:
    return chosen(locals())
