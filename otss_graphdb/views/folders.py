"""A run that names its files without their folders, which are no business of a report's reader."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from otss_graphdb.problem.sources import names_a_file
from otss_graphdb.results.run import Run

# The folders before a file's name: in quotes, as in a call from Python, or else in one word.
_NAME = r"""[^/\\'"]*?\.[A-Za-z]"""
_FOLDERS = re.compile(
    rf"""(?<!\w)(?P<quote>['"])(?P<at>@?)(?:(?!(?P=quote)).)*[/\\](?={_NAME}\w*(?P=quote))"""
    r"""|[^\s'"=@(]*[/\\](?=[^\s/\\]*\.[A-Za-z])"""
)


def without_folders(run: Run) -> Run:
    """For showing only: its files can no longer be found."""
    question, drawn = run.question, run.question.uncertainty
    recorded = question.parameters()
    files = {key: recorded[key] for key in ("source", "agents", "types") if key in recorded}
    paths = [path for each in files.values() for path in _paths_in(each)]

    def bare(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(bare, value)]
        return PureWindowsPath(value).name if value in paths else value

    def cleaned(section: Any) -> Any:
        if not isinstance(section, Mapping):
            return section
        texts = {key: section[key] for key in ("assumed", "advice") if section.get(key)}
        return {**section, **{key: _in_message(text, paths) for key, text in texts.items()}}

    names = {key: bare(value) for key, value in files.items()}
    reading: Any = {**question.reading, "agents": names.get("agents")}
    question = replace(
        question,
        source=names.get("source"),
        reading=reading if "agents" in names else question.reading,
        uncertainty=replace(drawn, path=names.get("types")),
    )
    return replace(
        run,
        question=question,
        sections={key: cleaned(section) for key, section in run.sections.items()},
        warnings=[_in_message(warning, paths) for warning in run.warnings],
    )


def _paths_in(value: Any) -> list[str]:
    """The name of a stored network is no path, even with a slash in it."""
    values = value if isinstance(value, list) else [value]
    return [each for each in values if isinstance(each, str) and names_a_file(each)]


def _in_message(message: str, paths: list[str]) -> str:
    """Only the known `paths` tell where a folder with spaces begins. It may have been relative."""
    if command := re.search(r"(?:^|(?<=run: ))otss .*", message):
        words = [_in_word(word) for word in shlex.split(command[0])]
        return _in_message(message[: command.start()], paths) + shlex.join(words)
    for path in paths:
        for start in (0, *(slash.end() for slash in re.finditer(r"[/\\]", path))):
            message = message.replace(path[start:], PureWindowsPath(path).name)
    return _FOLDERS.sub(r"\g<quote>\g<at>", message)


def _in_word(word: str) -> str:
    is_path = names_a_file(word.removeprefix("@"))
    return "@" * word.startswith("@") + PureWindowsPath(word.lstrip("@")).name if is_path else word
