"""Lists of ids, as people save them: one a line, in a row, or as a column of a table."""

import json
import re
from collections.abc import Container

from otss_graphdb.errors import InputError
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.files import PathLike
from otss_graphdb.formats.values import id_text

__all__ = ["id_text", "read_ids"]


def read_ids(path: PathLike, known: Container[str] = (), encoding: str | None = None) -> list[str]:
    from otss_graphdb.formats.decoding import decode
    from otss_graphdb.formats.unpacking import read_content

    text, _ = decode(read_content(path).data, str(path), encoding)
    return [cell.strip() for cell in re.split("[\n,]", text.decode()) if cell.strip()]
