"""From declared options to Typer's arguments and flags."""

import functools
import inspect
import re
from collections import Counter
from collections.abc import Callable, Mapping
from types import NoneType
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from otss_graphdb.errors import InputError
from otss_graphdb.options.config import with_config
from otss_graphdb.options.model import is_misplaced_chance, where_chances_apply
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import Declared, Option, declared, flag

Json = Annotated[bool, Option("Print one JSON value, and notes on stderr.", flag="--json")]

# A command with more options than these shows only the usual ones under `--help`.
_FEW_OPTIONS = 16
# These are required, but a config file may give them.
_IN_CONFIGS = ("source", "adopted")


class GroupedCommand(TyperCommand):
    """Its help has a section for each panel of options, and it warns of a repeated option."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        known, parameters = getattr(self.callback, "declared", {}), self.get_params(ctx)
        rare = {name for name, each in known.items() if each.option.panel and not each.option.usual}
        is_brief = _is_long(known) and not ctx.meta.get("help_all")
        sections: dict[str, list[tuple[str, str]]] = {}
        for each in parameters:
            if not (is_brief and each.name in rare) and (record := each.get_help_record(ctx)):
                panel = None if is_brief else getattr(each, "rich_help_panel", None)
                usual = "Arguments" if each.param_type_name == "argument" else "Options"
                row = record[0].removesuffix(" <str>"), record[1]
                sections.setdefault(panel or usual, []).append(row)
        _write_sections(sections, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        except Exception as error:  # Typer does not export its `NoSuchOption`.
            unknown = getattr(error, "option_name", "")
            name = unknown.removeprefix("--").removeprefix("no-").replace("-", "_")
            if is_misplaced_chance(name, getattr(self.callback, "declared", {})):
                cause = f"`otss {self.name}` does not take {unknown}."
                raise InputError(f"{cause} {where_chances_apply()}") from None
            raise
        for each, times in Counter[Any](order).items():
            if times > 1 and not each.multiple and (each.secondary_opts or not each.is_flag):
                last = "" if each.is_flag else f", {values[each.name]},"
                log.warning(f"{each.opts[0]} is given {times} times; only the last{last} counts.")
        return super().parse_args(ctx, args)


class GroupedCommands(TyperGroup):
    """Its help has a section for each panel of commands."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, each in self.commands.items():
            panel = getattr(each, "rich_help_panel", None) or "Commands"
            sections.setdefault(panel, []).append((name, each.help or ""))
        _write_sections(sections, formatter)


def _write_sections(sections: dict[str, list[tuple[str, str]]], formatter: Any) -> None:
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl(rows, col_max=24)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """The function as Typer takes it: keyword-only parameters are flags, the others arguments."""
    known = {name: each for name, each in declared(function).items() if not each.option.python_only}
    required = [n for n, each in known.items() if each.parameter.default is each.parameter.empty]

    @functools.wraps(function)
    def run(context: typer.Context, help_all: bool = False, **values: Any) -> None:
        typed = {n: v for n, v in values.items() if _is_typed(context, n)}
        given = with_config(
            function.__name__, known, {n: _parsed(known[n], v) for n, v in typed.items()}
        )
        for name in (name for name in required if name not in given):
            missing = flag(name) if _is_flag(known[name]) else known[name].option.metavar
            raise typer.BadParameter("give it here or in the config file", param_hint=missing)
        defaults = {n: e.option.default for n, e in known.items() if e.option.default is not None}
        function(**defaults | given)

    parameters = [_for_typer(each, is_optional="config" in known) for each in known.values()]
    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = [context.replace(annotation=typer.Context), *parameters, _help_all(known)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.declared = known  # type: ignore[attr-defined]
    return run


def _is_typed(context: typer.Context, name: str) -> bool:
    """Whether the user gave it. A default must not overrule a config file."""
    return getattr(context.get_parameter_source(name), "name", None) == "COMMANDLINE"


def _is_flag(each: Declared) -> bool:
    return each.parameter.kind is inspect.Parameter.KEYWORD_ONLY


def _is_long(known: Mapping[str, Declared]) -> bool:
    return len(known) > _FEW_OPTIONS


def _help_all(known: Mapping[str, Declared]) -> inspect.Parameter:
    def show(context: typer.Context, wanted: bool) -> None:
        if wanted:
            context.meta["help_all"] = True
            typer.echo(context.get_help())
            raise typer.Exit

    text = f"Show all {sum(map(_is_flag, known.values()))} options and exit."
    info = typer.Option(
        "--help-all", callback=show, is_eager=True, help=text, hidden=not _is_long(known)
    )
    return inspect.Parameter(
        "help_all", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Annotated[bool, info]
    )


def _for_typer(each: Declared, is_optional: bool) -> inspect.Parameter:
    about, parameter = each.option, each.parameter
    if is_optional and parameter.default is parameter.empty and parameter.name in _IN_CONFIGS:
        parameter = parameter.replace(default=None)
    kinds = [kind for kind in each.members if kind is not NoneType]
    kinds = [float] if kinds == [int, float] else kinds
    kind = list[str] if about.parse else kinds[0] if kinds in ([bool], [int], [float]) else str
    text = re.sub(r"`(\w+)`", lambda named: flag(named[1]), each.meaning)
    shown: dict[str, Any] = {
        "help": text + " Repeatable." * bool(about.parse),
        "show_default": False,
    }
    metavar = about.metavar or (None if kind is bool else parameter.name.upper())
    shown |= {"metavar": metavar, "rich_help_panel": about.panel}
    name = about.flag or flag(parameter.name)
    if kind is bool and not about.flag and (parameter.default or NoneType in each.members):
        name += f"/--no-{name[2:]}"
    info = typer.Option(name, **shown) if _is_flag(each) else typer.Argument(**shown)
    return parameter.replace(annotation=Annotated[kind, info])


def _parsed(each: Declared, value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and int in each.members:
        return int(value)
    try:
        return value if each.option.parse is None else each.option.parse(value)
    except InputError as error:
        hint = each.option.flag or flag(each.parameter.name)
        raise typer.BadParameter(str(error), param_hint=hint) from None
