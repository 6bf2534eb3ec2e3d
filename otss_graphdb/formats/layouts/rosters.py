"""Tables that hold the agents as well as their ties: survey rosters, and Neo4j's exports."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.columns.scopes import likely_scope, scope_of, scoping
from otss_graphdb.formats.columns.tables import Fit, Table, find_column
from otss_graphdb.formats.columns.typed_ids import as_whole_numbers, restyled
from otss_graphdb.formats.layouts.agents import join_agents
from otss_graphdb.formats.layouts.named_agents import given_signs
from otss_graphdb.formats.layouts.ties import read_ties
from otss_graphdb.formats.meaning import lists
from otss_graphdb.formats.meaning.missing import MARKER, are_codes, codes_apart, gaps
from otss_graphdb.formats.networks.numbering import Reading
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import matches, positions, text_array, text_column
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted, excerpt, shortlist

_NEO4J = ("_id", "_start", "_end")
_MISSING_CODE = r"0|-\d+|9{2,}[789]?"
_MOSTLY = 0.6  # This share of the answers must be respondents, unless the column is like `friend1`.
_MOSTLY_ONCE = 0.7  # At least this share of the rows have different respondents.
_MOST_KEYS = 5  # columns of names that are tried as the respondents, besides those named like ids
_SAMPLE_ROWS = 2000


class _Question(NamedTuple):
    """Columns that may name the respondents in the column `key`."""

    key: str
    columns: list[str]
    known: float  # the share of their answers that are respondents


def neo4j_fit(table: Table) -> Fit | None:
    is_export = set(_NEO4J) <= set(table.names)
    return Fit("neo4j", "it has the columns _id, _start and _end") if is_export else None


def read_neo4j(table: Table, options: ReadOptions) -> Reading:
    """A row is a relationship if it has a `_start`, and else a node."""
    if not neo4j_fit(table):
        raise InputError(
            f"{table.origin} lacks one of {shortlist(_NEO4J)}; check {option('layout')}"
        )
    is_tie = pc.not_equal(table.texts("_start"), "").to_numpy()
    ties, agents = table.where(is_tie), table.where(~is_tie)
    empty = [name for name in table.names if name != "_id" and agents.typed(name, {}).isna().all()]
    unused = [n for n in table.names if n not in _NEO4J[1:] and ties.typed(n, {}).isna().all()]
    ends: ReadOptions = {"source_column": "_start", "target_column": "_end"}
    reading = read_ties(ties.without(unused), options | ends)
    return _joined(reading, agents.without(empty), "_id", options) if not is_tie.all() else reading


def roster_fit(table: Table, options: ReadOptions) -> Fit | None:
    is_one_pair = len(table.names) == 2
    if vocabulary.named_ends(table.names) and not is_one_pair:
        return None
    if is_one_pair and not _has_lists(table, table.names[1]):
        return None
    questions = [
        each
        for each in _questions(table, options)
        if len(each.columns) > 1 or _has_lists(table, each.columns[0])
    ]
    if not questions:
        return None
    key, columns, _ = questions[0]
    is_asked, ids = vocabulary.is_nomination(columns[0]), table.texts(key)
    is_numbered = matches(ids, r"\d*").all()
    if not (is_asked and vocabulary.id_columns([key])) and not table.frame[key].is_unique:
        # A few may have answered twice, or each school may have numbered its own pupils.
        is_clear = is_asked or len(columns) != 2 or not vocabulary.is_tie_header(table.names)
        is_scoped = options.get("scope") or _likely_scope(table, key, columns)
        if not is_clear or not (is_scoped or _is_mostly_once(ids)):
            return None
    why = f"each row is an agent in {key!r}, who names others in {shortlist(columns, 3)}"
    if len(columns) == 1 or not is_numbered:
        return Fit("roster", why)
    # Numeric ids are weak evidence: they may be row numbers, and the answers may be ratings.
    may_be_list = len(columns) == 2 and not any(gaps(table.texts(name)).any() for name in columns)
    names_itself = any(pc.any(pc.equal(table.texts(name), ids)).as_py() for name in columns)
    if may_be_list and names_itself and key not in vocabulary.possible_id_columns(table.names):
        return None
    is_asked |= vocabulary.is_ranked(columns[0]) and not (may_be_list and names_itself)
    others = table.names if len(columns) == 2 else [n for n in table.names if n not in columns]
    if not is_asked and (may_be_list or vocabulary.is_tie_header(others)):
        return None
    return Fit("roster", why, "ties" if may_be_list or not is_asked else None)


def _is_mostly_once(ids: pa.ChunkedArray) -> bool:
    given = ids.filter(pc.not_equal(ids, ""))
    return len(given.unique()) >= _MOSTLY_ONCE * len(given) > 0


def _likely_scope(table: Table, key: str, columns: list[str]) -> str | None:
    """A column like `school`, within whose values each respondent comes about once."""
    ids = table.texts(key)
    names = [likely_scope(table, [positions(ids, ids)], used=[key, *columns], numbered=True)]
    if len(columns) > 1 and matches(ids, r"\d+").all() and not _is_mostly_once(ids):
        names += [
            name
            for name in table.names[: table.names.index(key)]
            if not vocabulary.is_time(name) and 2 * table.frame[name].nunique() <= len(ids)
        ]
    once = (n for n in names if n and (~table.frame.duplicated([key, n])).mean() >= _MOSTLY_ONCE)
    return next(once, None)


def read_roster(table: Table, options: ReadOptions) -> Reading:
    """Each respondent is tied to those whom they name. The other columns are attributes."""
    key, columns, _ = _question(table, options)
    is_exact, scope = options.get("id_style") == "exact", scope_of(table, options)
    if not (scope or is_exact) and (likely := _likely_scope(table, key, columns)):
        raise InputError(
            f"{table.origin}: the same ids are in {key!r} under several values of {likely!r}; "
            f"{scoping(likely)}, or {option('id_style', 'exact')} if they are the same agents"
        )
    table = _without_nameless(table, key, is_exact)
    ids = table.texts(key)
    rows, named = _answers(table, columns, ids, options)
    is_code = matches(named, _MISSING_CODE)
    both = pa.chunked_array(ids.chunks + named.chunks, ids.type)
    if matches(both, r"-?\d{1,18}").all():
        is_code |= positions(named, codes_apart(both.cast(pa.int64()).to_numpy())) >= 0
    elif not matches(ids, r"\d+").any():
        is_code |= are_codes(named)
    is_code &= positions(named, ids) < 0
    if is_code.any() and not is_exact:
        log.warning(
            f"{table.origin}: {shortlist(named.filter(is_code).unique().to_pylist(), 3)} is taken "
            f"for no answer; give {option('id_style', 'exact')} if it is an agent"
        )
        rows, named = rows[~is_code], named.filter(~is_code)
    frame = pd.DataFrame({"source": text_column(ids.take(rows)), "target": text_column(named)})
    if scope:
        frame["source" if scope == key else scope] = table.frame[scope].array.take(rows)
    ties = replace(table, frame=frame.set_axis(table.frame.index[rows]), has_header=True)
    ends: ReadOptions = {"source_column": "source", "target_column": "target"}
    ends["scope"] = "source" if scope == key else scope
    reading = read_ties(ties, options | ends, may_have_lists=False)
    reading.description["columns"] = {"source": key, "target": ", ".join(columns)}
    reading.description["columns"] |= {"scope": scope} if scope else {}
    return _joined(
        reading, _last_answers(table, key, scope, options).without(columns), key, options
    )


def _without_nameless(table: Table, key: str, is_exact: bool) -> Table:
    ids = table.texts(key)
    is_nameless = matches(ids, "" if is_exact else rf"|\.|{MARKER}")
    if not is_nameless.any():
        return table
    log.warning(
        f"{table.place(int(is_nameless.argmax()))} has nobody in {key!r}; left out "
        f"{counted(int(is_nameless.sum()), 'such row')}, so fill it in if its answers count"
        + f", or give {option('id_style', 'exact')}"
        * (ids.filter(is_nameless)[0].as_py() != "")
    )
    return table.where(~is_nameless)


def _last_answers(table: Table, key: str, scope: str | None, options: ReadOptions) -> Table:
    """The last row of each respondent, in the place of the first."""
    who = pd.DataFrame({"id": text_column(restyled(table, key, options))})
    who["scope"] = table.frame[scope].array if scope else 0
    respondents = who.groupby(["id", "scope"], sort=False, dropna=False).ngroup().to_numpy()
    if not (is_again := who.duplicated().to_numpy()).any():
        return table
    row = int(is_again.argmax())
    if len(table.names) > 2:
        log.warning(
            f"{table.place(row)}: {excerpt(who['id'][row])} has answered before. The ties of all "
            "answers count, and the attributes of the last; remove the rows that should not, "
            f"or give {option('scope')} if the ids are unique only within a group"
        )
    return table.take(pd.Series(np.arange(len(who))).groupby(respondents).max().to_numpy())


def _joined(reading: Reading, agents: Table, key: str, options: ReadOptions) -> Reading:
    return join_agents(reading, agents, options | {"id_column": key}, reorder=True)


def _question(table: Table, options: ReadOptions) -> _Question:
    questions = _questions(table, options)
    named = [each for each in questions if _is_about_others(each)]
    if len(rivals := [each.columns for each in named or questions if len(each.columns) > 1]) > 1:
        stems = [vocabulary.stem(columns[0]) for columns in rivals]
        raise InputError(
            f"{table.origin} has several questions ({shortlist(stems)}); "
            f"choose one, as with {option('target_column', stems[0])}"
        )
    if questions:
        return questions[0]
    key = _keys(table, options)[0]
    return _Question(key, [name for name in table.names if name != key], 0)


def _keys(table: Table, options: ReadOptions) -> list[str]:
    """The columns that may hold the respondents."""
    if (wanted := options.get("source_column")) is not None:
        return [table.column(wanted, "source_column")]
    scope = scope_of(table, options)
    names = [name for name in table.names if name != scope] or table.names
    named = vocabulary.possible_id_columns(names)
    if not table.has_header:
        return named
    # A form asks who is answering in a question of its own, after the time and the like.
    sample = table.rows(stop=_SAMPLE_ROWS)

    def may_be_key(name: str) -> bool:
        if (ids := sample.texts_or_none(name)) is None or vocabulary.scope_kind(name) == "place":
            return False
        if matches(ids, r"\d*").all():
            return vocabulary.may_number_people(name)
        return (
            _is_mostly_once(ids) and not matches(ids, r"|R_\w+|\d+([-./:]\d+){2}.*|[-\d.]+").all()
        )

    return list(dict.fromkeys([*named, *islice(filter(may_be_key, names), _MOST_KEYS)]))


def _questions(table: Table, options: ReadOptions) -> list[_Question]:
    """The question that the user chose, or those whose answers are respondents, likeliest first."""
    names = _keys(table, options)
    keys = {key: ids for key in names if (ids := table.texts_or_none(key)) is not None}
    if not keys:
        table.texts(names[0])  # This raises the error that says why it cannot hold ids.
    sample = table.rows(stop=_SAMPLE_ROWS)
    named_keys = {names[0], *vocabulary.possible_id_columns(table.names)}

    def merit(each: _Question) -> tuple[float, bool]:
        return each.known, vocabulary.scope_kind(each.key) != "place"

    def question(columns: list[str]) -> _Question:
        def with_key(key: str) -> _Question:
            named = _answers(sample, columns, keys[key], options)[1]
            known = np.count_nonzero(positions(named, keys[key]) >= 0)
            return _Question(key, columns, known / max(len(named), 1))

        # Respondents come before their answers, unless the column's name says what it is.
        first = table.names.index(columns[0])
        others = [
            k
            for k in keys
            if k not in columns and (k in named_keys or table.names.index(k) < first)
        ]
        found = [
            each
            for each in map(with_key, others)
            if each.key in named_keys or each.known >= _MOSTLY
        ]
        return max(found, key=merit, default=_Question("", [], 0))

    groups = vocabulary.numbered_groups(table.names) if table.has_header else {}
    if (wanted := options.get("target_column")) is not None:
        is_column = find_column(table.names, wanted) is not None and wanted != names[0]
        word = (
            str(wanted).lower() if str(wanted).lower() in groups else vocabulary.stem(str(wanted))
        )
        group = None if is_column else groups.get(word)
        chosen = question(group or [table.column(wanted, "target_column")])
        return [chosen] if chosen.key else []
    usable = [name for name in table.names if sample.texts_or_none(name) is not None]
    asked = [question(columns) for columns in groups.values() if set(columns) <= set(usable)]
    asked = [
        each
        for each in asked
        if each.known >= _MOSTLY or (_is_person(each) and vocabulary.is_nomination(each.columns[0]))
    ]
    if asked or not (table.has_header or len(table.names) == 2):
        return sorted(asked, key=lambda each: not _is_about_others(each))
    worded = [name for name in usable if not matches(sample.texts(name), r"[-\d.]*|NA").all()]
    singles = [each for name in worded if (each := question([name])).known >= _MOSTLY]
    alike = [each.columns[0] for each in singles if each.key == singles[0].key]
    return [question(alike)] if alike else []


def _is_about_others(question: _Question) -> bool:
    """Whether the columns are named like `friend1` or `first_id`."""
    name = question.columns[0]
    return vocabulary.is_nomination(name) or bool(vocabulary.id_columns([vocabulary.stem(name)]))


def _is_person(question: _Question) -> bool:
    """Whether the key is a respondent, and not the number or the date of a tie."""
    is_named = vocabulary.role_columns([question.key]) and vocabulary.id_columns([question.key])
    return bool(question.known or is_named)


def _has_lists(table: Table, name: str) -> bool:
    cells = table.rows(stop=_SAMPLE_ROWS).texts_or_none(name)
    signs = lists.holding([*lists.SIGNS, *lists.WEAK_SIGNS])
    return cells is not None and bool(
        matches(cells, rf"{signs}|{lists.PLAINLY_LISTED}|\d+( \d+)+").any()
    )


def _answers(
    table: Table, columns: list[str], ids: pa.ChunkedArray, options: ReadOptions
) -> tuple[np.ndarray, pa.ChunkedArray]:
    """The row of each answer and the agent it names. A cell like `Ann; Bob` has two answers."""
    cells = text_array(pd.concat([text_column(table.texts(name)) for name in columns]))
    unknown = cells.filter(positions(cells, ids) < 0)
    sure = () if matches(ids, lists.holding(lists.SIGNS)).any() else lists.SIGNS
    signs = given_signs(options) or [
        sign
        for sign in (*lists.SIGNS, *lists.WEAK_SIGNS, " ")
        if sign in sure or lists.known_share(unknown, sign, ids) > _MOSTLY
    ]
    rows, cells = lists.split_lists(cells, signs, ids)
    rows = rows % max(len(table.frame), 1)
    if matches(ids, r"\d*").all():
        cells = as_whole_numbers(cells)
    is_respondent = (positions(cells, ids) >= 0) & ~matches(cells, "")
    is_given = is_respondent | ~gaps(cells)
    order = np.flatnonzero(is_given)[np.argsort(rows[is_given], kind="stable")]
    return rows[order], cells.take(order)
