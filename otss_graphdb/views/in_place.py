"""The library's Cypher for a graph in place.

The library is written for ingested networks, in a few fixed phrases. A graph in place has its own
label, type and ids, and keeps outcomes on its nodes alone, so each phrase has a translation.
"""

import re
from collections.abc import Callable

from otss_graphdb.model.instance import NEVER
from otss_graphdb.store.connection.statements import quoted
from otss_graphdb.views.node_state import NodeState

_AGENT = ":OtssInPlace {otss_network: network.name}"
_SETTLED = (
    "network.displaced_by IS NULL AND "
    "NOT EXISTS { (network)-[:SHOWS]->(:OtssResult {painted: false}) }"
)
_WORDS = {
    ":Agent {network: network.name}": _AGENT,
    ":Agent {otss_key: network.key}": _AGENT,
    "agent.otss_key = network.key": _SETTLED,
    "MATCH (run)-[seeds:SEEDS]->(seed:Agent)": (
        f"MATCH (seed{_AGENT}) WHERE seed.otss_run = run.id AND {_SETTLED}\n"
        "UNWIND [it IN ['a', 'b'] WHERE seed['otss_extra_' + it] | {opinion: it}] AS seeds"
    ),
    # Earlier releases did not record the attributes.
    "network.attributes[0]": (
        f"network.attributes[0], COLLECT {{ MATCH (one{_AGENT}) UNWIND keys(one) AS key WITH key "
        "WHERE NOT key =~ 'otss_.*|id|name' RETURN key LIMIT 1 }[0]"
    ),
    "result.never": str(NEVER),
} | {  # A list of the result becomes the name of the property that holds the same.
    f"result.{name}": f"'otss_{name}'"
    for name in ("outcome_before", "outcome", "round_a", "round_b")
}
_WAYS = "[coalesce(tie.forward, network.forward), coalesce(tie.backward, network.backward)]"
_TIE = r"MATCH \((\w+)\)-\[(?:tie)?:KNOWS\]-\((\w+):Agent \{otss_key: network\.key\}\)"
_DEGREE = r"COUNT \{ \((\w+)\)-\[:KNOWS\]-(>?)\([^)]*\) \}"

Phrases = dict[str, Callable[..., str]]  # a pattern, and its replacement from the pattern's groups


def translated(text: str, phrases: Phrases) -> str:
    """The text with each phrase replaced, in one pass so that no replacement is replaced again."""

    def replacement(found: re.Match[str]) -> str:
        return next(
            replace(*parts.groups())
            for pattern, replace in phrases.items()
            if (parts := re.fullmatch(pattern, found[0]))
        )

    return re.sub("|".join(phrases), replacement, text) if phrases else text


def phrases_for(state: NodeState | None) -> Phrases:
    if state is None or (graph := state.entry.in_place) is None:
        return {}
    id_property = state.entry.id_property

    def id_of(node: str) -> str:
        named = f"toString({node}.{quoted(id_property)})" if id_property else None
        return named or f"elementId({node})"

    def entry_of(key: str, node: str) -> str:
        places = "WHEN 'none' THEN 0 WHEN 'a' THEN 1 WHEN 'b' THEN 2 WHEN 'both' THEN 3"
        return f"CASE {node}[{key}] {places} ELSE {node}[{key}] END"

    ties = _listed(state.tie_types) if state.lists_ties else _real(graph.get("relationship_type"))
    ids = r"\b(agent|seed|speaker|neighbour|other)\.id\b"
    return ties | _literally(_WORDS) | {ids: id_of, r"\b(\w+)\[(\w+)\.otss_index\]": entry_of}


def _literally(words: dict[str, str]) -> Phrases:
    return {re.escape(phrase): meaning.__str__ for phrase, meaning in words.items()}


def _real(name: str | None) -> Phrases:
    """For ties that are the relationships of one type, or of any."""
    kind = "" if name is None else ":" + quoted(name)

    def degree(node: str, arrow: str) -> str:
        # Two nodes may have several relationships. Along an arrow, each pair counts once.
        order = f"elementId(near) {'>' if arrow else '<>'} elementId({node})"
        tied = f"({node})-[{kind}]-(near{_AGENT})"
        return f"COUNT {{ MATCH {tied} WHERE {order} RETURN DISTINCT near }}"

    return {_DEGREE: degree} | _literally({":KNOWS": kind, _WAYS: "['both', 'none']"})


def _listed(types: tuple[str, ...]) -> Phrases:
    """For ties that the user's Cypher returned, which each node lists. A map stands for a tie."""

    def degree(node: str, arrow: str) -> str:
        once = f" WHERE near > id({node})" if arrow else ""
        return f"size([near IN coalesce({node}.otss_ties, []){once} | near])"

    def tie(node: str, other: str) -> str:
        return (
            f"UNWIND [at IN range(0, size({node}.otss_ties) - 1) | {{end: {node}.otss_ties[at], "
            f"weight: {node}.otss_weights_to[at], "
            f"otss_backward_weight: {node}.otss_weights_from[at]}}] AS tie\n"
            f"MATCH ({other}{_AGENT} WHERE id({other}) = tie.end)"
        )

    kinds = ":" * bool(types) + "|".join(map(quoted, types))
    words = {
        "[tie:KNOWS]": f"[tie{kinds} WHERE id(endNode(tie)) IN startNode(tie).otss_ties]",
        "[key IN keys(tie) WHERE toLower(key) = toLower(run.weight)][0]": "'weight'",
        "endNode(tie)": "speaker",
        _WAYS: "['both', 'both']",
    }
    return {_DEGREE: degree, _TIE: tie} | _literally(words)
