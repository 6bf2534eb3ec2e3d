"""The cells at the ends of a tie that do not name one agent: lists, and words for nobody."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats import vocabulary
from otss_graphdb.formats.cells.dialects import DELIMITER_NAMES
from otss_graphdb.formats.columns.filters import keeping
from otss_graphdb.formats.columns.tables import Table
from otss_graphdb.formats.columns.typed_ids import POINT_ZERO, ROUNDED
from otss_graphdb.formats.meaning import lists
from otss_graphdb.formats.meaning.missing import SPREADSHEET_ERROR, codes_apart, gaps
from otss_graphdb.formats.networks.numbering import Numbering
from otss_graphdb.formats.options import ReadOptions
from otss_graphdb.formats.values import matches, positions, text_array, text_column
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import counted, excerpt, shortlist

_SIGNS = (*lists.SIGNS, *lists.WEAK_SIGNS)
_USUAL_CODES = ["0", "-1", "-7", "-8", "-9", *(s + "9" * n for s in ("", "-") for n in range(2, 8))]


Lookup = Callable[[pa.ChunkedArray], np.ndarray]
_declared = ContextVar[Lookup]("declared", default=lambda ids: np.zeros(len(ids), bool))


@contextmanager
def declaring(lookup: Lookup) -> Iterator[None]:
    """In case of doubt, ask `lookup` which ids a table of agents has. Each is one agent."""
    token = _declared.set(lookup)
    try:
        yield
    finally:
        _declared.reset(token)


def given_signs(options: ReadOptions) -> list[str] | None:
    sign = options.get("list_separator")
    return [DELIMITER_NAMES.get(sign, sign)] if sign else None


def without_lists(
    table: Table, names: list[str], numbering: Numbering, options: ReadOptions
) -> tuple[Table, np.ndarray] | None:
    """The table with a row for each tie, and the rows that those came from. None without lists."""
    ids, signs, whole = numbering.ids, given_signs(options), text_array([])
    if signs is None:
        if options.get("id_style") == "exact" or pc.all(pc.ascii_is_decimal(ids)).as_py():
            return None
        if not matches(ids, f"{lists.PLAINLY_LISTED}|{lists.holding(_SIGNS)}").any():
            return None
        is_whole = _declared.get()(ids)
        signs = [sign for sign in _SIGNS if _parts_names(table, names, numbering, sign, is_whole)]
        whole = ids.filter(is_whole)
        if not signs and not matches(ids, lists.PLAINLY_LISTED).any():
            return None
    origins = np.arange(len(table.frame))
    for name in names:
        rows, agents = lists.split_lists(table.texts(name), signs, whole)
        table, origins = table.take(rows), origins[rows]
        table.frame[name] = text_column(agents).array
    return table, origins


def _parts_names(
    table: Table, names: list[str], numbering: Numbering, sign: str, is_whole: np.ndarray
) -> bool:
    """Whether a sign separates agents, as in `Bo, Cy`, or is part of a name, as in `Lee, Ann`."""
    ids = numbering.ids
    has_sign = matches(ids, lists.holding([sign])) & ~is_whole
    has_sign &= ~matches(ids, rf"{lists.PLAINLY_LISTED}|{POINT_ZERO}|{ROUNDED}|\(.*\)|\{{.*\}}")
    if not has_sign.any():
        return False
    listed, sides = ids.filter(has_sign), [np.unique(ends) for ends in numbering[1:]]
    known = lists.known_share(listed, sign, ids)
    holders = [side for side in (0, 1) if has_sign[sides[side]].any()]
    is_in_both = has_sign[np.intersect1d(sides[0], sides[1])].sum() > 0.2 * len(listed)
    is_lopsided = len(holders) == 1 and sign in lists.SIGNS
    varies = len(pc.count_substring(ids.take(sides[holders[0]]), sign).unique()) > 1
    is_expected = sign != "," or known >= 0.5 or vocabulary.is_nomination(names[holders[0]])
    is_list = known > 0.5 or (is_lopsided and is_expected and (known > 0 or varies))
    row = int(np.argmax(has_sign[numbering.sources] | has_sign[numbering.targets]))
    about = f"{table.place(row)}: {excerpt(listed[0].as_py())}"
    exact = f"{option('id_style', 'exact')} if it is one name"
    if is_list and not matches(listed, r"\d{1,3}(,\d{3})+").all():  # Those may be thousands.
        say = log.info if known > 0.5 else log.warning
        say(f"{about} is read as several agents, with a tie each; give {exact}")
        return True
    word = {each: name for name, each in DELIMITER_NAMES.items()}.get(sign)
    cure = f"give {option('list_separator', word)} if it is a list, or {exact}"
    if is_lopsided and known and not vocabulary.are_two_kinds(*names):
        raise InputError(f"{about} may name several agents; {cure}")
    is_odd = is_lopsided and not vocabulary.are_two_kinds(*names)
    if word and (is_odd or (known and not is_in_both)):
        log.warning(f"{about} is read as one agent; {cure}")
    return False


def without_other_posts(table: Table, target: str) -> Table:
    """In a log of posts, only those that pass on or answer another are ties."""
    if not vocabulary.is_reaction(target) or not (is_other := gaps(table.texts(target))).any():
        return table
    log.info(f"{table.origin}: left out {counted(int(is_other.sum()), 'row')} without {target!r}.")
    return table.where(~is_other)


def refuse_lone_cells(table: Table, name: str, ends: pa.ChunkedArray) -> None:
    """An empty end is nobody, but a line of text with nothing else in it is probably damaged."""
    if not table.is_text or pc.index(pc.binary_length(ends), 0).as_py() < 0:
        return
    is_lone = pc.equal(ends, "").to_numpy()
    if table.has_header:
        is_lone &= (table.frame != "").sum(axis=1).to_numpy() < 2
    if is_lone.any():
        is_roster = table.names[1:] == [name]
        cure = f"{option('layout', 'roster')} if it is an agent without ties"
        raise InputError(
            f"{table.place(int(is_lone.argmax()))}: the tie has no agent in {name!r}; fill it in, "
            f"or give {cure if is_roster else keeping(f'{name}!=') + ' to leave such rows out'}"
        )


def without_nobody(
    table: Table,
    names: list[str],
    numbering: Numbering,
    place: Callable[[int], str],
    is_exact: bool,
) -> tuple[Numbering, np.ndarray | None]:
    """Drop the ids that stand for nobody, such as `NA`. The flags are of the rows that are ties."""
    ids, sources, targets = numbering
    is_nobody = pc.equal(ids, "").to_numpy() if is_exact else _nobody(numbering)
    if not is_exact and is_nobody.any():
        is_nobody &= ~_declared.get()(ids)
        if (is_name := is_nobody & _may_be_names(numbering, is_nobody, table.quotes_text)).any():
            cure = " ".join(keeping(f"{name}!=") for name in names)
            cure = advice(option("keep_rows", [f"{name}!=" for name in names]), cure)
            log.warning(
                f"{place(int(is_name.argmax()))}: {shortlist(ids.filter(is_name), 3)} is read as "
                f"an agent; give {cure} if it stands for nobody, or {option('id_style', 'exact')}"
            )
            is_nobody &= ~is_name
    if not is_nobody.any():
        return numbering, None
    is_whole = ~(is_nobody[sources] | is_nobody[targets])
    words = [word for word in ids.filter(is_nobody).to_pylist() if word]
    cure = f"; give {option('id_style', 'exact')} if it is an agent" * bool(words)
    log.warning(
        f"{place(int(is_nobody.argmax()))}: {shortlist(words, 3) or 'an empty cell'} is taken for "
        f"nobody, so there is no tie in {counted(int((~is_whole).sum()), 'row')}{cure}"
    )
    numbers = (np.cumsum(~is_nobody) - 1).astype(np.int32)
    return Numbering(ids.filter(~is_nobody), numbers[sources], numbers[targets]), is_whole


def _nobody(numbering: Numbering) -> np.ndarray:
    ids, sources, targets = numbering
    is_worded = ~pc.ascii_is_decimal(ids).to_numpy()
    is_nobody = np.zeros(len(ids), bool)
    is_nobody[is_worded] = gaps(ids.filter(is_worded))
    # A code is named, and more than once unless it is negative. A short one, like 0, names nobody.
    short = np.flatnonzero(pc.is_in(ids, pa.array(_USUAL_CODES, ids.type)).to_numpy())
    codes = [
        agent
        for agent in short
        if (len(str(ids[agent])) > 2 or not (sources == agent).any())
        and ((targets == agent).sum() > 1 or "-" in str(ids[agent]))
    ]
    if codes:
        others = ids.filter(~is_nobody)
        if matches(others, r"-?\d{1,18}").all():
            apart = codes_apart(others.cast(pa.int64()).to_numpy())
            is_nobody[codes] = positions(ids.take(codes), apart) >= 0
        else:
            is_nobody[codes] = matches(others, r"-?\d+").sum() == len(codes)
    return is_nobody


def _may_be_names(numbering: Numbering, is_nobody: np.ndarray, is_quoted: bool) -> np.ndarray:
    """`NA` may be Namibia among countries, or a name if such words are tied only to each other."""
    ids, sources, targets = numbering
    others = ids.filter(~is_nobody)
    if len(others) and matches(others, r"0|-?[1-9]\d*(\.0)?").all():
        return np.zeros(len(ids), bool)
    is_word = is_nobody & ~matches(ids, rf"|-?\d+|#N/.|{SPREADSHEET_ERROR}" + "|NA" * is_quoted)
    is_pair = is_word[sources] & is_word[targets] & (sources != targets)
    are_apart = (is_pair == (is_word[sources] | is_word[targets])).all()
    return is_word & (are_apart | (matches(ids, "NA") & matches(others, "[A-Z]{2}").all()))
