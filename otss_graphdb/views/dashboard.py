"""Setting up Neo4j Browser with the guide to a network."""

import os
import sys
import webbrowser
from dataclasses import dataclass
from pathlib import Path

from otss_graphdb.errors import InputError, NotFoundError, option
from otss_graphdb.results.loading import run_of
from otss_graphdb.results.staleness import with_staleness
from otss_graphdb.results.storing import with_own_figures
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.files import write_text
from otss_graphdb.runtime.options import PathLike
from otss_graphdb.server.local import LocalServer
from otss_graphdb.store.connection.settings import own_settings
from otss_graphdb.store.runs import list_runs
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.views.asking import read_about, warn_of_unknown_ties
from otss_graphdb.views.guide import Subject, exported_files, guide_files
from otss_graphdb.views.state import require_state
from otss_graphdb.views.summary import Summary, summarise
from otss_graphdb.views.templating import render

_GUIDE_CHART_WIDTH = 400
_OPENING = "otss-opening.js"


@dataclass(frozen=True, kw_only=True)
class Dashboard:
    """Where the guide to a network is.

    Attributes:
        url: The local Browser's address; None after an export.
        files: What an export wrote.
    """

    url: str | None
    files: list[Path]


def dashboard(name: str, *, open: bool, export: PathLike | None) -> Dashboard:
    if export is None and own_settings():
        raise InputError(
            "Only the local server's Browser can be set up from here. "
            f"For yours, add {option('export', 'FOLDER')} and load those files into its Browser."
        )
    database = open_database()
    state = require_state(database, name)
    warn_of_unknown_ties(state)
    labels = [row["label"] for row in read_about(database, state, "labels")]
    runs = [*with_staleness(with_own_figures(list_runs(database, name)))]
    subject = Subject(state, labels, runs, _shown_run(name, bool(runs)))
    if export is not None:
        return Dashboard(url=None, files=_write(exported_files(subject), Path(export)))

    server = LocalServer()
    url = server.start().browser_url
    _write(guide_files(subject), server.guide_folder())
    _add_opening(server.guide_folder().parent)
    if open and _has_display():
        webbrowser.open(url)
    return Dashboard(url=url, files=[])


def _shown_run(name: str, has_runs: bool) -> Summary | None:
    try:
        return summarise(run_of(name), _GUIDE_CHART_WIDTH)
    except (NotFoundError, InputError) as error:
        tell = log.warning if has_runs else log.info
        tell(f"The guide has no figures. {error}")
        return None


def _add_opening(browser: Path) -> None:
    """The Browser's settings can load a style and a guide, but run no query. This script does."""
    page, tag = (browser / "index.html").read_text("utf-8"), f'<script src="{_OPENING}"></script>'
    page = page.replace(tag, "").replace("</body>", f"{tag}</body>")
    _write({_OPENING: render("opening.js"), "index.html": page}, browser)


def _write(files: dict[str, str], folder: Path) -> list[Path]:
    folder = folder.expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}; name another."
        ) from error
    for name, text in files.items():
        write_text(folder / name, text)
    return [folder / name for name in files]


def _has_display() -> bool:
    """Without one, `webbrowser` would start a text browser, which cannot run Neo4j's."""
    return sys.platform != "linux" or any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
