"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator
from typing import Any

from otss_graphdb.errors import option
from otss_graphdb.formats import limits
from otss_graphdb.formats.networks.builder import Attributes, NetworkBuilder
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import literal_value, value_text
from otss_graphdb.runtime.words import excerpt

_TOKEN = re.compile(rb'(\s*+(?>#[^\n]*+\s*+)*+)("[^"]*+"|[\[\]"]|[^\s\[\]"]++|\Z)')
_ENTITY = re.compile(r"&#?\w{1,32};")
_DRAWING = ("graphics", "LabelGraphics")
_OPEN, _CLOSE = "[", "]"


def read_gml(text: bytes, origin: str, options: ReadOptions) -> Reading:
    builder = NetworkBuilder(origin, options)
    graphs, directed = 0, False
    attributes = Attributes()
    for path, key, value in _entries(text, builder):
        if not path:
            graphs += key == "graph" and value == _OPEN
            if graphs > 1:
                raise builder.error("a second graph starts here; keep one graph in a file")
        elif path == ["graph"]:
            if key == "directed":
                directed = value.strip('"').lower() in ("1", "true")
            elif key in ("node", "edge") and value == _CLOSE:
                _add(builder, key, attributes.plain())
                attributes = Attributes()
        elif path[0] == "graph" and path[1] in ("node", "edge") and value not in (_OPEN, _CLOSE):
            if len(path) > 2 and path[2] in _DRAWING:
                builder.ignored["layout"] = None
            else:
                attributes.add(".".join([*path[2:], key]), _value(value))
    if not graphs:
        raise builder.error(
            f"there is no 'graph [ ... ]'; check the file, or give another {option('format')}"
        )
    return builder.reading(undirected=not directed)


def _entries(text: bytes, builder: NetworkBuilder) -> Iterator[tuple[list[str], str, str]]:
    """Yield the enclosing keys, a key and its value. A list has the values "[" and later "]"."""
    path: list[str] = []
    key = None
    builder.line = 1
    for token in _TOKEN.finditer(text):
        builder.line += token[1].count(b"\n")
        word = token[2].decode()
        if not word:
            break
        if word == '"':
            raise builder.error("a quote is not closed; close it")
        if key is not None and word != _CLOSE:
            yield path, key, word
            builder.line += word.count("\n")
            if word == _OPEN:
                path.append(key)
                limits.check(len(path), limits.NESTING, builder.place, "levels of nesting")
            key = None
        elif key is None and word == _CLOSE and path:
            closed = path.pop()
            yield path, closed, word
        elif key is None and (word[0].isalpha() or word[0] == "_"):
            key = word
        else:
            expected = "a key" if key is None else f"a value for {excerpt(key)}"
            raise builder.error(f"expected {expected}, not {excerpt(word)}; correct it")
    if path or key:
        raise builder.error("the file ends inside a list; it may be cut short, so fetch it again")


def _value(word: str) -> Any:
    if word.startswith('"'):
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), word[1:-1])
    return literal_value(word)


def _add(builder: NetworkBuilder, kind: str, attributes: dict[str, Any]) -> None:
    def take(key: str) -> str:
        value = attributes.pop(key, None)
        if isinstance(value, list):
            raise builder.error(f"the {kind} has more than one {key!r}; rename the others")
        return value_text(value)

    if kind == "node":
        builder.add_agent(take("id"), attributes)
    else:
        attributes.pop("id", None)
        builder.add_tie(take("source"), take("target"), True, attributes)
