"""A study in one file: options from TOML, under their Python names.

Options at the top of the file serve every command that takes them. A table such as `[robust]`
serves that command alone.
"""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from otss_graphdb.errors import InputError
from otss_graphdb.options import commands
from otss_graphdb.options.analyses import ANALYSES
from otss_graphdb.options.model import CHANCES, FileOptions, overruled, where_chances_apply
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import Declared, keys_of

_GROUPS = {name.replace("-", "_"): each.options for name, each in ANALYSES.items()} | {
    "ingest": commands.IngestOptions,
    "structure": commands.StructureOptions,
    "camps": commands.CampsOptions,
    "calibrate": commands.CalibrateOptions,
    "verify": commands.VerifyOptions,
}
# If several commands shared one of these, each would overwrite the last one's file.
_OUTPUTS = ("out", "plot", "intervals")
# These name a file, or else something in Neo4j.
_FILES_OR_NAMES = ("source", "seeds_of", "start")


def with_config(
    command: str, known: Mapping[str, Declared], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The given options, filled up from the file that `config` names."""
    if given.get("config") is None:
        return dict(given)
    from otss_graphdb.formats.toml import read_toml

    path = os.fspath(known["config"].checked(given["config"]))
    shared, tables = _checked(read_toml(path), path)
    taken = {n: v for n, v in shared.items() if n in known and not known[n].option.python_only}
    if idle := [name for name in shared if name not in taken]:
        log.info(f"{command.replace('_', '-')} does not use {', '.join(idle)} from {path}.")
    if command in ANALYSES and any(name in CHANCES for name in idle):
        log.warning(f"The chances in {path} are left out. {where_chances_apply()}")
    found = overruled(taken, tables.get(command, {}))
    source = given.get("source")
    if "source" in found and isinstance(source, str) and not Path(source).expanduser().is_file():
        # A stored network takes the place of the study's files, so how to read them is idle.
        found = {name: value for name, value in found.items() if name not in keys_of(FileOptions)}
    for name, value in found.items():
        try:
            found[name] = _located(known[name], known[name].checked(value), Path(path).parent)
        except InputError as error:
            cause = str(error).replace("True or False", "true or false, without quotes")
            raise InputError(f"In {path}, {cause}") from None
    return overruled(found, {**given, "config": None})


def _checked(
    document: dict[str, Any], path: str
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The options at the top, and each command's own. A misspelt name is refused."""
    shared, tables = {}, {}
    for key, value in _with_underscores(document).items():
        if key in _GROUPS and isinstance(value, dict):
            tables[key] = _with_underscores(value)
            for name in tables[key]:
                _require_known(name, _names_of(key), f"In {path}, {key} has no option")
        elif key in _GROUPS:
            raise InputError(
                f"In {path}, {key} is a command; write [{key}] above its table of options."
            )
        elif key in _OUTPUTS:
            raise InputError(
                f"In {path}, every command would write the same {key}; "
                "move it into one command's table, such as [solve]."
            )
        else:
            names = [name for command in _GROUPS for name in (command, *_names_of(command))]
            _require_known(key, names, f"In {path}, no command has the option")
            shared[key] = value
    return shared, tables


def _with_underscores(table: dict[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _names_of(command: str) -> list[str]:
    return ["source", *(name for name in keys_of(_GROUPS[command]) if name != "config")]


def _require_known(name: str, names: list[str], complaint: str) -> None:
    if name not in names:
        close = difflib.get_close_matches(name.lower(), names, n=1)
        cure = f"did you mean {close[0]!r}?" if close else "the command's help lists its options."
        raise InputError(f"{complaint} {name!r}; {cure}")


def _located(each: Declared, value: Any, folder: Path) -> Any:
    """A path in the file starts at the file's own folder, so that a study runs from anywhere."""
    if not isinstance(value, str):
        return value
    if each.option.metavar in ("SEL", "IDS") and value.startswith("@"):
        beside = folder / value[1:]
        return f"@{beside}" if beside.is_file() else value
    beside = folder / Path(value).expanduser()
    if each.parameter.name in _FILES_OR_NAMES:
        return str(beside) if beside.is_file() else value
    return str(beside) if each.option.metavar == "FILE" else value
