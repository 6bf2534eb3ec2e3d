"""`report`, `export` and `browser`: looking at a result."""

from pathlib import Path
from typing import Unpack

from otss_graphdb.analyses.completion import completed
from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.field_sheets import check_sheet_name
from otss_graphdb.options.commands import (
    AnyRun,
    BrowserOptions,
    ExportOptions,
    Name,
    NetworkFile,
    Page,
    ReportOptions,
    Solved,
)
from otss_graphdb.options.public import public
from otss_graphdb.problem.question import Limits
from otss_graphdb.results.loading import run_of
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.files import check_destination, write_text
from otss_graphdb.runtime.options import PathLike, advice
from otss_graphdb.views.dashboard import Dashboard, dashboard
from otss_graphdb.views.export import exported
from otss_graphdb.views.field_sheet import write_sheet
from otss_graphdb.views.report import label_column, report_html, with_names


@public
def report(
    source: Solved, out: Page, *, run: AnyRun = None, **options: Unpack[ReportOptions]
) -> Path:
    """Write one HTML page that shows a result and works offline.

    Returns:
        The page's path.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> result = otss.solve(nx.path_graph(2), f1=1, f2=2, seeds_a=[0], seeds_b=[1])
        >>> otss.report(result, "report.html").name
        'report.html'
    """
    check_destination(out)
    _check_suffix(out)
    shown = with_names(run_of(source, run), options.get("names"))
    label = label_column(shown, options.get("label_column"))
    if options.get("complete") and shown.is_stale and not shown.changed:
        log.warning(
            f"{option('complete')} adds nothing, as it would mix the old and the new network."
        )
    elif options.get("complete"):
        shown = completed(shown, Limits.of(options))
    elif options.get("time_limit") is not None:
        log.warning(f"{option('time_limit')} plays no part without {option('complete')}.")
    write_text(out, report_html(shown, options.get("title"), label))
    return Path(out).expanduser()


def _check_suffix(out: PathLike) -> None:
    suffix = Path(out).suffix.lower()
    if suffix in (".html", ".htm", ""):
        return
    if suffix in (".pdf", ".png", ".jpg", ".svg", ".doc", ".docx", ".pptx"):
        other = "For a PDF, open it in a web browser and print it."
    else:
        other = f"For tables and networks, use {advice('`export`', '`otss export`')}."
    log.warning(
        f"The report is HTML, though named {Path(out).name}; end its name in .html. {other}"
    )


@public
def export(
    source: Solved, out: NetworkFile, *, run: AnyRun = None, **options: Unpack[ExportOptions]
) -> list[Path]:
    """Write a network with each agent's outcome, for a spreadsheet, pandas or Gephi.

    With `field_sheet` it writes the people to ask instead. Once staff have filled in who agreed
    and who declined, any analysis takes that file as its own `field_sheet`.

    Returns:
        The files that were written.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> result = otss.solve(nx.path_graph(2), f1=1, f2=2, seeds_a=[0], seeds_b=[1])
        >>> [file.name for file in otss.export(result, "pair.csv")]
        ['pair.csv', 'pair.ties.csv']
    """
    if options["field_sheet"]:
        check_sheet_name(out)
        write_sheet(run_of(source, run), out, options.get("label_column"))
        return [Path(out).expanduser()]
    if Path(out).suffix.lower() == ".xlsx":
        raise InputError(
            f"Only a field sheet is written as a workbook; add {option('field_sheet')}, "
            "or end the name in .csv for the whole network."
        )
    if options.get("label_column") is not None:
        log.warning(f"{option('label_column')} plays no part without {option('field_sheet')}.")
    return exported(source, out, run)


@public
def browser(name: Name, **options: Unpack[BrowserOptions]) -> Dashboard:
    """Make the local Neo4j Browser open on a guide to this network.

    Returns:
        The Browser's address; or, with `export`, the files that were written.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> _ = otss.ingest(nx.path_graph(2), name="pair", replace=True)
        >>> otss.browser("pair", export="guide").files[0].name
        'index.html'
    """
    return dashboard(name, open=options["open"], export=options.get("export"))
