"""Stata's .dta and SPSS's .sav, read by ReadStat."""

import codecs
import io
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import limits
from otss_graphdb.formats.bytes.decoding import check_encoding
from otss_graphdb.formats.bytes.unpacking import Content, damage_reported
from otss_graphdb.formats.columns.tables import Table, frame_table
from otss_graphdb.formats.meaning.missing import is_refusal
from otss_graphdb.formats.values import as_typed, narrowed
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist


def statistics_table(content: Content, name: str, encoding: str | None) -> Table:
    """The codes, with their value labels beside them. A code labelled as a refusal is missing."""
    frame, about = _read(content, name, encoding)
    labels = {}
    for column, values in list(frame.items()):
        if about.readstat_variable_types[column] == "float" and values.dtype.kind == "f":
            values = as_typed(values.astype("float32"))
        if named := about.variable_value_labels.get(column):
            labels[str(column)] = pd.Series(named)
            # With the code 0, "does not know" is an answer: that two people are strangers.
            is_refused = values.isin([c for c, label in named.items() if c and is_refusal(label)])
            if is_refused.any():
                words = shortlist(values[is_refused].map(named).unique(), 3)
                log.info(f"{content.origin}: {words} in {column!r} is read as missing.")
                values = values.mask(is_refused)
        frame[column] = narrowed(values.to_numpy()) if values.dtype.kind == "f" else values
    frame.index += 1
    return replace(frame_table(frame, content.origin), labels=labels)


def _read(content: Content, name: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    """As for text files, `encoding` does not overrule a file that is valid Unicode."""
    if encoding:
        check_encoding(encoding)
    for each in ("UTF-8", encoding) if encoding else ():
        with suppress(InputError):
            return _read_as(
                content, name, codecs.lookup(each).name.replace("mac-roman", "macintosh")
            )
    return _read_as(content, name, None)


def _read_as(content: Content, name: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = pyreadstat.read_dta if name == "stata" else pyreadstat.read_sav
    cure = f"name its code page with {option('encoding')}, or save it again or as CSV"
    with damage_reported(content.origin, name, cure):
        about = read(io.BytesIO(content.data), metadataonly=True, encoding=encoding)[1]
        cells = (about.number_rows or 0) * (about.number_columns or 0)
        limits.check(cells, limits.CELLS, content.origin, "cells")
        # ReadStat allocates the declared rows first. A cell takes a byte, unless zlib packed it.
        if cells > len(content.data) * (1032 if content.data.startswith(b"$FL3") else 1):
            raise InputError(
                f"{content.origin} declares {about.number_rows:,} rows, more than it can hold; "
                "download or save it again"
            )
        return pd.DataFrame(read(io.BytesIO(content.data), encoding=encoding)[0]), about
