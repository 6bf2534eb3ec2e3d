"""UCINET's DL: a full or half matrix, or lists of ties or of neighbours, of one or two modes."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa

from otss_graphdb.errors import InputError
from otss_graphdb.formats import limits
from otss_graphdb.formats.columns.filters import chosen_relations
from otss_graphdb.formats.layouts.matrices import sides_apart
from otss_graphdb.formats.meaning.numbers import rough_value
from otss_graphdb.formats.networks.listings import listed_network
from otss_graphdb.formats.networks.numbering import UNDIRECTED, Reading, check_id_lengths
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import agent_frame, narrowed, positions, text_array, text_column
from otss_graphdb.model.network import FORWARD
from otss_graphdb.runtime.words import excerpt, shortlist

_WORD = re.compile(r'"([^"\n]*)"|([^\s,"]+)')
_LABELS = (
    r"(?i)\b(?:(row|col|level|matrix)\w*[ \t]+)?labels\b"
    r"(?:[ \t]*=?[ \t]*(embedded)[ \t]*:?|[ \t]*:)"
)
_SETTING = (
    r"(?i)\b(n[rcm]?)[ \t]*[= ][ \t]*(\d{1,12})\b"
    r"|\bformat[ \t]*[= ][ \t]*(\w+)|\bdiag\w*[ =]+(\w+)"
)
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "nl1b": "nodelist1b"} | {
    f"{short}{modes}": f"{name}{modes}"
    for short, name in (("el", "edgelist"), ("nl", "nodelist"))
    for modes in "12"
}
Entry = tuple[int, int, int, float]  # the relation, the row, the column and the value


class _Side:
    """The agents of the rows or of the columns. Labels in the data are numbered as they appear.

    As in UCINET, labels that differ only in case are the same agent.
    """

    def __init__(self, size: int, labels: list[str], is_embedded: bool, origin: str) -> None:
        self.size, self.is_embedded, self._origin = size, is_embedded, origin
        self.labels = {label: number for number, label in enumerate(labels)}
        self._folded = {label.casefold(): number for label, number in self.labels.items()}
        if labels and not len(labels) == len(self.labels) == size:
            raise InputError(f"{origin} needs {size:,} different labels; correct them")

    def number(self, word: str) -> int:
        if self.is_embedded:
            if word in self.labels:
                return self.labels[word]
            number = self._folded.setdefault(word.casefold(), len(self.labels))
            if number == len(self.labels):
                self.labels[word] = number
            return number
        if word.isdecimal() and len(word) < 13 and 1 <= int(word) <= self.size:
            return int(word) - 1
        if word in self.labels:
            return self.labels[word]
        raise InputError(
            f"{self._origin}: {excerpt(word)} is not an agent from 1 to {self.size:,}; "
            "correct it, or add the line 'labels embedded'"
        )

    def ids(self) -> pa.ChunkedArray:
        """The labels, and then numbers for the agents that are counted but never named."""
        labels = text_array(list(self.labels))
        numbers = text_array(pa.array(np.arange(len(labels), self.size) + 1))
        unnamed = numbers.filter(positions(numbers, labels) < 0)
        return pa.chunked_array(labels.chunks + unnamed.chunks, labels.type)


def read_dl(text: bytes, origin: str, options: ReadOptions) -> Reading:
    head, *data = re.split(r"(?i)\bdata[ \t]*:", text.decode(), maxsplit=1)
    settings, labels, embedded = _head(head)
    form = _FORMS.get(stated := settings.get("format", "fm"), stated)
    if (
        not data
        or form not in _FORMS.values()
        or not ("n" in settings or {"nr", "nc"} <= set(settings))
    ):
        raise InputError(
            f"{origin} needs 'n=', 'data:' and one of the formats {shortlist(_FORMS.values())}; "
            "correct it, or export it as CSV"
        )
    two_mode = "n" not in settings or form.endswith("2")

    def side(name: str, count: str) -> _Side:
        given = labels.get(name) or labels.get("") or ([] if two_mode else labels.get("col", []))
        size = int(settings.get(count) or settings["n"])
        return _Side(size, given, bool({name, ""} & embedded), origin)

    rows = side("row", "nr")
    columns = side("col", "nc") if two_mode else rows
    declared = rows.size + columns.size * two_mode
    limits.check(declared, limits.DECLARED_AGENTS, origin, "declared agents")
    levels = int(settings.get("nm", 1))
    limits.check(levels, limits.COLUMNS, origin, "relations")
    if "list" in form:
        entries = list(_listed(data[0], rows, columns, form, origin))
    else:
        absent = settings.get("diagonal", "").startswith("a")
        words = iter(_words(data[0]))
        entries = list(_matrices(words, rows, columns, form, levels, absent, embedded, origin))
    relations = labels.get("level") or labels.get("matrix") or []
    count = max([levels, *(entry[0] + 1 for entry in entries)])
    limits.check(count, limits.COLUMNS, origin, "relations")
    relations += [str(number + 1) for number in range(len(relations), count)]
    if count > 1:
        chosen_relations(relations, origin, options)
    if "" in rows.labels or "" in columns.labels:
        raise InputError(f"{origin}: an agent or the end of a tie has no id; fill it in")
    sides = sides_apart(rows.ids(), columns.ids(), origin) if two_mode else [rows.ids()]
    ids = pa.chunked_array([chunk for each in sides for chunk in each.chunks], sides[0].type)
    check_id_lengths(ids, lambda _: origin)
    table = np.reshape(entries, (-1, 4))
    (kinds, sources, targets), weights = table[:, :3].T.astype(np.int32), table[:, 3]
    kept = {"relation": text_column(text_array(relations).take(kinds))} if count > 1 else {}
    if (weights != 1).any():
        kept["weight"] = narrowed(weights)
    targets += len(sides[0]) if two_mode else 0
    channels = UNDIRECTED if two_mode or form.endswith("half") else FORWARD
    return listed_network(agent_frame(ids), sources, targets, channels, kept, origin, options)


def _words(text: str) -> list[str]:
    return [plain or quoted for quoted, plain in _WORD.findall(text)]


def _head(head: str) -> tuple[dict[str, str], dict[str, list[str]], set[str]]:
    """The settings, the lists of labels by their kind, and the kinds that are embedded."""
    settings: dict[str, str] = {}
    for count, number, form, diagonal in re.findall(_SETTING, re.sub('"[^"\n]*"', "", head)):
        settings.setdefault(
            count.lower() or ("format" if form else "diagonal"),
            (number or form or diagonal).lower(),
        )
    labels, embedded = {}, set()
    _, *parts = re.split(_LABELS, head)
    for kind, is_embedded, listed in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if is_embedded:
            embedded.add((kind or "").lower())
        else:
            labels[(kind or "").lower()] = _words(
                re.sub(r"(?im)^\s*(format|diagonal|symmetric)\b.*", "", listed)
            )
    return settings, labels, embedded


def _value(word: str, origin: str) -> float:
    if np.isnan(value := rough_value(word)):
        raise InputError(f"{origin}: {excerpt(word)} in the data is not a number; correct it")
    return value / 100 if word.endswith("%") else value


def _listed(data: str, rows: _Side, columns: _Side, form: str, origin: str) -> Iterator[Entry]:
    for level, part in enumerate(re.split(r"(?m)^[ \t]*!.*$", data)):
        if form == "nodelist1b":
            yield from _counted(_words(part), level, rows, origin)
            continue
        for first, *others in filter(None, map(_words, part.split("\n"))):
            row, value = rows.number(first), 1.0
            if form.startswith("edge") and len(others) > 1:
                others, value = others[:1], _value(others[1], origin)
            numbers = [columns.number(word) for word in others]
            yield from ((level, row, column, value) for column in numbers if value)


def _counted(words: list[str], level: int, side: _Side, origin: str) -> Iterator[Entry]:
    """For each agent in turn, how many neighbours it has, and then those."""
    rest = iter(words)
    for place, count in enumerate(rest):
        wanted = int(count) if count.isdecimal() and len(count) < 10 else -1
        if len(others := list(islice(rest, max(wanted, 0)))) != wanted or not side.size:
            raise InputError(
                f"{origin}: {excerpt(count)} does not count the agents that follow it; correct it"
            )
        later, row = divmod(place, side.size)
        yield from ((level + later, row, side.number(word), 1.0) for word in others)


def _matrices(
    words: Iterator[str],
    rows: _Side,
    columns: _Side,
    form: str,
    levels: int,
    lacks_diagonal: bool,
    embedded: set[str],
    origin: str,
) -> Iterator[Entry]:
    def take(count: int) -> list[str]:
        if len(taken := list(islice(words, count))) < count:
            raise InputError(f"{origin}: the matrix is cut short; complete it")
        return taken

    rows.is_embedded = columns.is_embedded = True
    # Allocate nothing from the declared sizes until the file has shown that many values.
    for level in range(levels if rows.size and columns.size else 0):
        order: Sequence[int] = range(columns.size)
        if {"col", ""} & embedded:
            order = [columns.number(word) for word in take(columns.size)]
        for place in range(rows.size):
            row = rows.number(take(1)[0]) if {"row", ""} & embedded else place
            first = place if form == "upperhalf" else 0
            last = place + 1 if form == "lowerhalf" else columns.size
            span = range(first, min(last, columns.size))
            skipped = place if lacks_diagonal and place in span else None
            values = take(len(span) - (skipped is not None))
            cells = (cell for cell in span if cell != skipped)
            for cell, word in zip(cells, values, strict=True):
                if value := _value(word, origin):
                    yield level, row, order[cell], value
    if next(words, None) is not None:
        raise InputError(f"{origin} has more values than its matrix holds; correct 'n=' or 'nm='")
