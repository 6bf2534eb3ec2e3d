"""Which part of a stored network, or which graph of the user's own, to work on."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from otss_graphdb.errors import InputError


class Selection(TypedDict, total=False):
    where: Mapping[str, Any]  # for each attribute a value, or a list of values of which any will do
    around: str | Iterable[object]  # ids with commas, or a collection of ids
    hops: int
    cypher: str
    params: Mapping[str, Any]
    label: str
    relationship_type: str
    id_property: str


def checked(selection: Selection) -> Selection:
    """The options that are set, as plain values that can be kept with a run."""
    given: Any = {name: value for name, value in selection.items() if value is not None}
    for option, needed in (("hops", "around"), ("params", "cypher")):
        if option in given and needed not in given:
            raise InputError(f"--{option.replace('params', 'param')} needs --{needed}; add it.")
    if "around" in given:
        ids = given["around"]
        ids = [each.strip() for each in ids.split(",")] if isinstance(ids, str) else ids
        given["around"] = [str(each) for each in _listed(ids)]
        hops = given.setdefault("hops", 1)
        if not isinstance(hops, int) or hops < 0:
            raise InputError(f"--hops is {hops!r}; give a whole number, 0 or more.")
    if "where" in given:
        if not isinstance(given["where"], Mapping):
            raise InputError("`where` maps attributes to values, as in where={'club': 'Officer'}.")
        given["where"] = {name: _listed(values) for name, values in given["where"].items()}
    try:
        return json.loads(json.dumps(given))
    except TypeError as error:
        raise InputError(f"A selection is kept as JSON: {error}. Use plain values.") from error


def _listed(values: Any) -> list[Any]:
    many = isinstance(values, Iterable) and not isinstance(values, str)
    return [v.item() if hasattr(v, "item") else v for v in (values if many else [values])]
