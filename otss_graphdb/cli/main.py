"""The entry point: the commands, and errors as one line."""

import atexit
import gc
import os
import sys
from typing import Annotated, Any

import typer

import otss_graphdb as otss
from otss_graphdb.cli import (
    analyses,
    camps,
    changes,
    db,
    demo,
    explain,
    inference,
    networks,
    prepare,
    query,
    structure,
    verify,
    views,
)
from otss_graphdb.cli.options import GroupedCommand, GroupedCommands, command
from otss_graphdb.cli.output import err, say, show_feedback, survive_any_encoding
from otss_graphdb.errors import OtssError, options_as_flags
from otss_graphdb.options.analyses import ANALYSES

FAILED = 1
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

app = typer.Typer(
    name="otss",
    cls=GroupedCommands,
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _analyses(*, uncertain: bool) -> list[Any]:
    return [
        analyses.command_for(n) for n, each in ANALYSES.items() if each.is_uncertain == uncertain
    ]


_COMMANDS: dict[str, list[Any]] = {
    "Start": [demo.demo, networks.ingest, networks.generate, prepare.prepare],
    "From data to a model": [camps.camps, inference.calibrate],
    "Ask": [*_analyses(uncertain=False), structure.structure, verify.verify],
    "Ask under uncertainty": _analyses(uncertain=True),
    "See": [query.query, explain.explain, views.report, views.browser, views.export],
    "Keep": [
        networks.networks,
        networks.runs,
        changes.changes,
        networks.restore,
        analyses.store,
        networks.drop,
        networks.clean,
    ],
}
for _panel, _group in _COMMANDS.items():
    for _command in _group:
        app.command(cls=GroupedCommand, rich_help_panel=_panel)(command(_command))
_db = typer.Typer(help="Start, stop and inspect the local Neo4j.", no_args_is_help=True)
for _command in (db.start, db.stop, db.status, db.password):
    _db.command()(command(_command))
app.add_typer(_db, name="db", rich_help_panel="Keep")


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"otss {otss.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    credentials: Annotated[
        str | None, typer.Option(help="An Aura credentials file.", metavar="FILE")
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find whom to reach, to balance two opinions in a network or to spread one. Try: otss demo"""
    show_feedback()
    context.with_resource(options_as_flags())
    if credentials is not None:
        os.environ["OTSS_CREDENTIALS"] = credentials


def main() -> None:
    # Collecting among the objects of Numba and pandas, as they load and at exit, is wasted time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    survive_any_encoding()
    try:
        app()
    except OtssError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Out of memory; choose a subgraph, fewer --threads, or a larger machine.")
    except OSError as error:
        _fail(f"{error}; check the path, its permissions and the free space.")


def _fail(message: str) -> None:
    say(f"Error: {message}", "red", err)
    sys.exit(FAILED)
