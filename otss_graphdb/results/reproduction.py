"""The command line that a run's parameters stand for."""

import csv
import io
import json
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from otss_graphdb.runtime.options import advice, flag

_LONGEST = 24


def reproducing_command(parameters: Mapping[str, Any]) -> str:
    """Quoted for a POSIX shell. What was in memory is written as SOURCE or COLUMN."""
    options = dict(parameters)
    options |= options.pop("ranges", {})
    in_place = options.keys() & {"label", "cypher"}
    source = options.pop("source", None if in_place else "SOURCE")
    words = ["otss", options.pop("command", "solve")]
    flags = [word for name, value in options.items() for word in _words(name, value)]
    if source is None:
        return shlex.join(words + flags)
    source = str(source)
    return shlex.join(
        [*words, *flags, "--", source] if source[:1] == "-" else [*words, source, *flags]
    )


def model_words(model: Mapping[str, Any]) -> str:
    """The model options as flags to be read, with what is long cut short."""
    words = [word for name, value in model.items() for word in _words(name, value)]
    cut = (word if len(word) <= _LONGEST else word[: _LONGEST - 3] + "..." for word in words)
    return " ".join(cut) or "columns and defaults"


def _words(name: str, value: Any) -> Iterator[str]:
    if name == "where":
        for column, values in value.items():
            for each in values if isinstance(values, list) else [values]:
                yield from ("--where", f"{column}={each}")
    elif name == "params":
        for key, each in value.items():
            yield from ("--param", f"{key}={json.dumps(each)}")
    elif name == "field_sheet" and isinstance(value, dict):
        for selection, ids in value.items():  # A repeated selection adds up.
            yield from _words(selection, ids)
    elif isinstance(value, dict):
        yield from (flag(name), "COLUMN")
    elif name == "together" and not value:  # It overrules a types file.
        yield "--no-together"
    elif isinstance(value, bool):
        yield from [flag(name)] * value
    elif isinstance(value, list):
        yield from (flag(name), _with_commas(value))
    elif value is not None:
        yield from (flag(name), str(value))


def _with_commas(values: list[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(values)
    return line.getvalue()


def call_for(command: str, *arguments: object, **options: Any) -> str:
    """A command to advise, as the reader would write it: in the shell or in Python."""
    flags = [word for name, value in options.items() for word in _words(name, value)]
    given = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items())]
    in_shell = shlex.join(["otss", command, *map(str, arguments), *flags])
    return advice(f"otss.{command}({', '.join(given)})", in_shell)
