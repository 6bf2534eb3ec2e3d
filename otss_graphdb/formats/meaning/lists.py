"""Several names in one cell: `Bo, Cy`, `Bo|Cy`, or a list as JSON, Python or R writes it."""

import ast
import json
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.formats.values import matches, positions, text_array, value_text

SIGNS = ("|", ";", ",")
# These are as common inside names, so they count only where they part known agents.
WEAK_SIGNS = ("\n", " and ", " & ", " / ", "\u3001", "\uff0c")  # The last are East Asian commas.
PLAINLY_LISTED = r"""(?s:\[\s*(["'\d].*)?\]|c\(["\d].*\)|character\(0\)|@\w+( +@\w+)+)"""


def holding(signs: Sequence[str]) -> str:
    """A pattern for the cells that have one of the signs."""
    return f"(?s:.*({'|'.join(map(_escaped, signs))}).*)" if signs else r"[^\s\S]"


def _escaped(sign: str) -> str:
    return "".join(rf"\x{ord(each):02x}" if each.isascii() else each for each in sign)


def known_share(cells: pa.ChunkedArray, sign: str, known: pa.ChunkedArray) -> float:
    """The share of known agents among the names in the cells that have this sign."""
    listed = cells.filter(matches(cells, holding([sign])))
    apart = "|".join(map(_escaped, [sign, *SIGNS] if sign not in SIGNS else [sign]))
    names = pc.utf8_trim(pc.list_flatten(pc.split_pattern_regex(listed, apart)), " []")
    names = names.filter(pc.not_equal(names, ""))
    return float(np.mean(positions(names, known) >= 0)) if len(names) else 0.0


def split_lists(
    cells: pa.ChunkedArray, signs: Sequence[str], whole: pa.ChunkedArray
) -> tuple[np.ndarray, pa.ChunkedArray]:
    """The row of each name, and the name. An empty list has the name ''.

    A list in brackets, or like `@bo @cy`, is split whatever the signs. No name in `whole` is.
    """
    encoded = cells.combine_chunks().dictionary_encode()
    distinct = text_array(encoded.dictionary)
    is_list = matches(distinct, rf"{PLAINLY_LISTED}|{holding(signs)}")
    is_list |= positions(pc.utf8_trim(distinct, "[]"), whole) >= 0  # `[Bo]`, unlike `[deleted]`
    is_list &= (positions(distinct, whole) < 0) & ~matches(distinct, "")
    if not is_list.any():
        return np.arange(len(cells)), cells
    apart = re.compile("|".join(map(re.escape, signs)) or "(?!)")
    items = [
        (_items(text, apart) or [""]) if flag else [text]
        for text, flag in zip(distinct.to_pylist(), is_list, strict=True)
    ]
    lists = pa.array(items, pa.large_list(pa.large_string())).take(encoded.indices)
    return pc.list_parent_indices(lists).to_numpy(), text_array(lists.flatten())


def _items(text: str, apart: re.Pattern[str]) -> list[str]:
    if re.fullmatch(PLAINLY_LISTED, text):
        if text.startswith("@"):
            return text.split()
        listed = re.sub(r"(?s)^c\((.*)\)$", r"[\1]", text.replace("character(0)", "[]"))
        for load in json.loads, ast.literal_eval:
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return [name for each in load(listed) if (name := value_text(each).strip())]
    names = apart.split(text[1:-1] if text[0] + text[-1] == "[]" else text)
    return [name for each in names if (name := re.sub(r"^'(.*)'$", r"\1", each.strip()))]
