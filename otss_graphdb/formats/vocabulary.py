"""Recognise the names that people usually give to columns."""

import re
from collections.abc import Iterable, Sequence

_END_PAIRS = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("ego", "alter"),
    ("exporter", "importer"),
    ("quelle", "ziel"),
    ("von", "nach"),
    ("source", "cible"),
    ("origen", "destino"),
    ("send", "receive"),
    ("subject", "object"),
    ("authorusername", "retweetedusername"),  # twarc
    ("authorid", "retweeteduserid"),
    ("screenname", "retweetscreenname"),  # rtweet
]
_LETTER_PAIRS = [("u", "v"), ("i", "j"), ("v1", "v2"), ("x1", "x2"), ("n1", "n2")]
_NOMINATION = re.compile(
    r"friend|nom|alter|pick|choice|contact|advi[cs]|neighbou?r|partner|colleague|peer|amig|freund"
)
_ORDINAL = re.compile("first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth")
_SCOPE = re.compile(
    r"(id|networkcanvas)?((?P<person>(net|focal)?ego|resp(ondent)?|participant|case)|school|schule|"
    r"sch|escuela|[eé]cole|class(room|e)?|klasse|clase|village|dorf|site|household|hh|cohort|"
    r"commun(e|ity)|town|clinic|team|group|gruppe|network|net)(id|uuid|no|nr|num(ber)?|code|name)?"
)
_GROUP = re.compile(
    r"(event|club|group|team|movie|film|item|product|book|paper|article|company|firm|board|"
    r"organi[sz]ation|org|project|repo|course|class|committee|page|tag|hashtag|topic|venue|place)"
    r"(id|no|name)?"
)
_NEO4J_FIELD = re.compile(
    r"(.*):(ID|LABEL|TYPE)(\(.*\))?|(.+):(?i:string|char|boolean|byte|short|int|long|float|double|(local)?(date|time|datetime)|duration|point)(\[\])?(\{.*\})?"
)
_NEO4J_NAMES = {"ID": "id", "LABEL": "labels", "TYPE": "relation"}
_AGENT_WORDS = (
    "agent|node|vertex|user|username|screenname|handle|account|actor|author|person|member|"
    "character|name|label|key"
)
_ROLE = re.compile(
    rf"({_AGENT_WORDS}|friend|contact|neighbou?r|partner|follow|retweet|mention|repl[yi]|cit[ei]|"
    r"original|first|second|left|right|head|tail|parent|child|who|whom|ed|er|ing|of|by|id)+[12ab]?"
)
_NOT_AN_END = re.compile(
    r"(edge|tie|link|row|tweet)?(id|index|no|nr|key|weight|type|label|kind)?|column\d+|unnamed\d+|"
    r"value|count|strength|sign|rating|score|carries|year|date|datetime|time|timestamp|createdat|text"
)


def plain(name: str) -> str:
    """A name without case, spaces and punctuation: `Vertex 1` and `vertex_1` are the same."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=_ID)\(.*", "", untyped(name)).casefold())


def untyped(name: str) -> str:
    """Strip the types of Neo4j's import: `age:int` becomes `age`, and `key:ID(Person)` `id`."""
    typed = _NEO4J_FIELD.fullmatch(name) if ":" in name else None
    return name if not typed else typed[4] or _NEO4J_NAMES[typed[2]]


def stem(name: str) -> str:
    """A name without its number: `friend` for `friend1` or `first_friend`, `q2` for `Q2_1`."""
    if question := re.match(r"(?i)(q\d+)[_.]\d", name):
        return question[1].lower()
    name = re.sub(r"(?i)[ _.][a-h]$", "1", name) if is_nomination(name) else name
    return re.sub(rf"\d+(st|nd|rd|th)?|{_ORDINAL.pattern}", "", plain(name))


def is_ranked(name: str) -> bool:
    return _ORDINAL.search(plain(name)) is not None


def scope_kind(name: str) -> str | None:
    """Whether a column is named like the `person` or the `place` whose network a row is part of."""
    found = _SCOPE.fullmatch(plain(name))
    return found and ("person" if found["person"] else "place")


def may_number_people(name: str) -> bool:
    return bool(
        re.fullmatch(r".+(id|no|nr|number)|student|pupil|respondent|q\d+", plain(name))
    ) and may_be_end(name)


def is_money(name: str) -> bool:
    return re.search("fee|price|cost|budget|prei?s|prix|precio|kosten", plain(name)) is not None


def is_reaction(name: str) -> bool:
    """Whether a column names whom a post answers or passes on, and so is empty for other posts."""
    return re.match("retweet(ed|s)|(in)?repl(y|ied)to|quoted", plain(name)) is not None


def numbered_groups(names: Sequence[str]) -> dict[str, list[str]]:
    """Columns like `friend1` and `friend2`, by their stem."""
    groups: dict[str, list[str]] = {}
    for name in names:
        if stem(name) not in (plain(name), "", "f", "column", "unnamed"):
            groups.setdefault(stem(name), []).append(name)
    return {word: group for word, group in groups.items() if len(group) > 1}


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names say that they are source and target, such as `From` and `To`."""
    spelled = [plain(name) for name in names]
    stems = [
        re.sub(rf"^({_AGENT_WORDS}|id)|({_AGENT_WORDS})?(id|col)?$", "", name) for name in spelled
    ]
    for candidates in spelled, stems:
        for source, target in _END_PAIRS:
            if source in candidates and target in candidates:
                return candidates.index(source), candidates.index(target)
    if "start" in stems and "end" in stems:  # beside two agents, these are times
        ends = stems.index("start"), stems.index("end")
        return None if len(role_columns(names)) >= 2 or lettered_ends(names) else ends
    return None


def lettered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns named `u` and `v` or the like. Such letters could also be agents' ids."""
    spelled = [plain(name) for name in names]
    pairs = (pair for pair in _LETTER_PAIRS if set(pair) <= set(spelled))
    found = next(pairs, None) if "v3" not in spelled and "x3" not in spelled else None
    return found and (spelled.index(found[0]), spelled.index(found[1]))


def role_columns(names: Sequence[str]) -> list[int]:
    """The columns that are named after people, such as `Vertex 1` or `retweeted_user`."""
    return [
        position
        for position, name in enumerate(names)
        if len(name) < 40 and _ROLE.fullmatch(plain(name)) and may_be_end(name)
    ]


def may_be_end(name: str) -> bool:
    return not _NOT_AN_END.fullmatch(plain(name))


def is_value(name: str) -> bool:
    """Whether a column is named like the strength of a tie."""
    words = r"w|.*weights?|value|count|strength|freq(uency)?|sign|rating|trust|.*tie|friends?(hip)?"
    words += "|edge|link(ed)?|connected|knows?|met|contact|adjacent"
    return re.fullmatch(words, plain(name)) is not None


def is_time(name: str) -> bool:
    words = r"t|ts|.*(time|timestamp|date)|year|month|week|day|wave|period|round|step"
    return re.fullmatch(words, plain(name)) is not None


def is_row_number(name: str) -> bool:
    return plain(name) in ("id", "column1", "unnamed0")


def is_total(cell: str) -> bool:
    words = r"(grand|row|col(umn)?)?(totals?|sums?)|summe|gesamt(ergebnis)?"
    return re.fullmatch(words, plain(cell)) is not None


def is_nomination(name: str) -> bool:
    return _NOMINATION.search(plain(name)) is not None


def are_two_kinds(one: str, other: str) -> bool:
    """Whether two columns are named like different things: `person_id` and `event_id`."""
    spaces = [re.search(r"_ID\((.*)\)", name) for name in (one, other)]
    if spaces[0] and spaces[1]:
        return spaces[0][1] != spaces[1][1]
    kinds = [(group := _GROUP.fullmatch(stem(name))) and group[1] for name in (one, other)]
    return kinds[0] != kinds[1] and not any(
        kind and kind in plain(name) for kind, name in zip(kinds, (other, one), strict=True)
    )


def shape(cell: str) -> str:
    """A cell with its numbering blanked: `user1`, `user2` and `userB` have the same shape."""
    return re.sub(r"\d+|(?<=[ _])\w$|(?<=[a-z])[A-Z]$", "0", cell)


def names_columns(cells: Sequence[str], below: Iterable[Sequence[str]]) -> bool:
    """Whether a row looks like a header: it has a usual column name, and no word recurs below."""
    words = [cell for cell in cells if cell]
    is_usual = (
        id_columns(words) or is_tie_header(words) or any(map(is_nomination, numbered_groups(words)))
    )
    is_form = words[:1] == ["Timestamp"] or any(word.endswith("?") for word in words)
    if len(words) < 2 or not (is_form or is_usual or (lettered_ends(words) and len(words[0]) > 1)):
        return False
    shapes = set(map(shape, words))
    return "0" not in shapes and shapes.isdisjoint(shape(cell) for row in below for cell in row)


def is_tie_header(cells: Sequence[str]) -> bool:
    return named_ends(cells) is not None or len(role_columns(cells)) >= 2


def id_columns(names: Sequence[str]) -> list[int]:
    """The columns that may hold the agents' ids, the likeliest first."""
    spelled = [plain(name) for name in names]
    ranks = ["id", rf"({_AGENT_WORDS})id|id({_AGENT_WORDS})", "agent|node|vertex", _AGENT_WORDS]
    found = (n for rank in ranks for n, name in enumerate(spelled) if re.fullmatch(rank, name))
    return list(dict.fromkeys(found))


def possible_id_columns(names: Sequence[str]) -> list[str]:
    """The columns named like ids, then the first that could hold agents, then the very first."""
    likely = [names[position] for position in id_columns(names)]
    return list(dict.fromkeys([*likely, *list(filter(may_be_end, names))[:1], names[0]]))


def has_model_columns(names: Sequence[str]) -> bool:
    return any(plain(name) in ("opinion", "f1", "f2", "otssoutcome") for name in names)


def is_agent_header(cells: Sequence[str]) -> bool:
    return bool(id_columns(cells)) or has_model_columns(cells)


def is_about_agents(names: Sequence[str]) -> bool:
    """Whether a header looks like that of a table of agents, where ties were expected."""
    starts_with_id = plain(names[0]) == "id" and not role_columns(names[1:])
    described = plain(names[0]) == "id" and "label" in map(plain, names)
    return not is_tie_header(names) and (
        starts_with_id or described or (bool(id_columns(names)) and has_model_columns(names))
    )
