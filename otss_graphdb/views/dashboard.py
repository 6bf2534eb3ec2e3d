"""Setting up Neo4j Browser with the guide to a network, and keeping that guide true."""

import json
import os
import sys
import webbrowser
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from otss_graphdb.errors import InputError, OtssError, option
from otss_graphdb.runtime.feedback import log, muted
from otss_graphdb.runtime.files import write_text
from otss_graphdb.runtime.following import dashboard_file
from otss_graphdb.runtime.options import PathLike
from otss_graphdb.server.local import LocalServer
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.connection.settings import own_settings
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.write.recovery import open_database
from otss_graphdb.views.node_state import NodeState, find_state, require_state

# Most commands find the guide up to date, so what draws it is imported where it is used.
if TYPE_CHECKING:
    from otss_graphdb.results.run import Run

_MOST_TO_REPLAY = 200_000  # agents and ties, for a refresh that nobody has asked for
_SCRIPT = "otss-opening.js"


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
    from otss_graphdb.views import guide

    database = open_database()
    state = require_state(database, name)
    subject = guide.subject_of(database, state)
    if export is not None:
        return Dashboard(url=None, files=_write(guide.exported_files(subject), Path(export)))

    url = LocalServer().start().browser_url
    _publish(guide.guide_files(subject), name, state, subject.labels)
    if open and _has_display():
        webbrowser.open(url)
    return Dashboard(url=url, files=[])


def refresh(made: "Run | None", *, was_edited: bool) -> None:
    """Write the local guide again if its network is no longer in the state that it shows.

    `made` is any run that the command has at hand. A large network is not read for another.
    """
    try:
        if own_settings() or LocalServer().status().state != "running":
            return
        shown, database = json.loads(dashboard_file().read_text("utf-8")), connect()
        name, labels = shown["network"], shown["labels"]
        state = find_state(database, name)
        if repr(state) == shown["state"] and not was_edited:
            return
        from otss_graphdb.views import guide

        if state is None:
            subject = guide.Subject(NodeState(Entry(name), {}), is_dropped=True)
        else:
            is_large = state.entry.agents + state.entry.ties > _MOST_TO_REPLAY
            with muted():
                subject = guide.subject_of(database, state, made, labels if is_large else None)
        _publish(guide.guide_files(subject), name, state, subject.labels)
    except (OtssError, OSError, ValueError) as error:  # The command itself has succeeded.
        log.warning(f"The dashboard may be out of date; `otss browser NAME` renews it. {error}")


def _publish(
    files: dict[str, str], name: str, state: NodeState | None, labels: Sequence[str]
) -> None:
    """The Browser's settings can load a style and a guide, but no script, so its page names one."""
    from otss_graphdb.views.templating import render

    folder, tag = LocalServer().guide_folder(), f'<script src="{_SCRIPT}"></script>'
    page = (folder.parent / "index.html").read_text("utf-8")
    page = page.replace(tag, "").replace("</body>", f"{tag}</body>")
    _write(files, folder)
    _write({_SCRIPT: render("guide.js"), "index.html": page}, folder.parent)
    shown = {"network": name, "state": repr(state), "labels": labels}
    write_text(dashboard_file(), json.dumps(shown))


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
