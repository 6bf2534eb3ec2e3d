"""A command for each analysis in `ANALYSES`, and `otss store`."""

from collections.abc import Callable
from typing import Any, Unpack

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import err, fits, print_fields, print_json, print_table, say
from otss_graphdb.options.analyses import ANALYSES
from otss_graphdb.options.commands import Saved
from otss_graphdb.options.model import Source
from otss_graphdb.runtime.words import figure

NO_SOLUTION = 3


def command_for(name: str) -> Callable[..., None]:
    analysis, function = ANALYSES[name], name.replace("-", "_")

    def ask(source: Source = None, *, as_json: Json = False, **options: Any) -> None:
        if analysis.takes("on_progress"):
            options["on_progress"] = _live_progress()
        answer = getattr(otss, function)(source, **options)
        print_json(_json_of(answer)) if as_json else print_run(answer)
        if name == "solve" and not answer.solved:
            raise typer.Exit(NO_SOLUTION)

    ask.__name__, ask.__doc__ = function, analysis.help
    ask.__annotations__["options"] = Unpack[analysis.options]
    return ask


def store(file: Saved, *, as_json: Json = False) -> None:
    """Put a saved result on the network that it was solved on."""
    result = otss.store_result(file)
    print_json(result.to_dict()) if as_json else print_run(result)


def print_run(answer: "otss.Answer") -> None:
    from otss_graphdb.results.sections import STRESS
    from otss_graphdb.views.remarks import remarks
    from otss_graphdb.views.sheet import sheet_of
    from otss_graphdb.views.tables import tables_of
    from otss_graphdb.views.verdict import bound_sentence, shift_sentence, stress_sentence

    run = answer._run
    lead, terms, fields = sheet_of(run)
    say(lead, "bold" if "status" not in fields else "bold green" if run.solved else "bold yellow")
    if terms:
        say(terms)
    print_fields(fields | {"run": run.id})
    for remark in remarks(run):
        say(remark)
    if stress := run.get(STRESS):
        say(stress_sentence(run), "yellow" if stress["advice"] else None)
    for sentence in filter(None, (bound_sentence(run), shift_sentence(run))):
        say(sentence)
    for table in (tables := tables_of(run)):
        say()
        say(f"{table.title}:", "bold")
        _print_figures(table.rows, table.words, table.dispensable)
        for note in table.notes:
            say(note, "dim")
    if any(table.notes for table in tables):
        say("--json has every row, with all the seeds.", "dim")


def _json_of(answer: "otss.Answer") -> Any:
    found = answer.to_dict()
    if "rows" not in found:
        return found
    shared = ("budget", "samples", "assumed", "goal", "expected_missed_before")
    return [row | {key: found[key] for key in shared} for row in found["rows"]]


def _print_figures(
    rows: list[dict[str, Any]], words: tuple[str, ...], dispensable: tuple[str, ...]
) -> None:
    """A grid of figures that is too wide is printed in several tables, one below the other."""
    first, *columns = rows[0]

    def part(names: list[str]) -> list[dict[str, Any]]:
        return [{name: row[name] for name in (first, *names)} for row in rows]

    for name in dispensable:
        if not fits(part(columns)):
            columns.remove(name)
    while columns:
        count = len(columns)
        while not words and count > 1 and not fits(part(columns[:count])):
            count -= 1
        print_table(
            part(columns[:count]), flush_right=[name for name in rows[0] if name not in words]
        )
        del columns[:count]


def _live_progress() -> Callable[["otss.Progress"], None]:
    """Cost, bound and gap beside the bar; a few lines in a log."""
    logged_at = 0.0

    def show(progress: "otss.Progress") -> None:
        nonlocal logged_at
        if (cost := progress.cost) is None:
            return
        gap = (cost - progress.lower_bound) / (cost or 1)
        line = f"cost {figure(cost)}, bound {figure(progress.lower_bound)}, gap {gap:.1%}"
        if err.is_terminal:
            from otss_graphdb.cli.progress import retitle

            retitle(line)
        elif progress.seconds >= 2 * logged_at + 1:
            logged_at = progress.seconds
            err.print(f"{progress.seconds:.0f} s: {line}")

    return show
