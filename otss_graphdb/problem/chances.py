"""The chance that each tie carries each opinion."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.meaning.numbers import numbers
from otss_graphdb.kernels.arrays import Floats, Longs
from otss_graphdb.model.instance import A, B
from otss_graphdb.model.network import COUNT, Network
from otss_graphdb.problem.assumptions import BY_DEGREE, Uncertainty
from otss_graphdb.problem.problem import Problem
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted, shortlist
from otss_graphdb.uncertainty.types import chance_in

# Chances that were computed in 32 bits may be off by this much.
_ROUNDING = 1e-6
# Sampling and the digest both need a problem's arcs, and sorting a million takes a while.
_ARCS: WeakKeyDictionary[Problem, Longs] = WeakKeyDictionary()


class TieChances(NamedTuple):
    carries: Floats  # for each opinion, one chance or one for each entry of `listeners.agents`
    each_way: bool  # whether the two directions of a tie are drawn apart


def tie_chances(
    problem: Problem, drawn: Uncertainty, otherwise: Sequence[float] = (1, 1)
) -> TieChances:
    """The chances that the options give. An opinion without an option has that in `otherwise`."""
    keywords = [drawn.chance_option(letter) for letter in "ab"]
    rules = [getattr(drawn, keyword) for keyword in keywords]
    each_way = problem.question.model.directed is not None and rules != [None, None]
    rules = [other if rule is None else rule for rule, other in zip(rules, otherwise, strict=True)]
    if not any(isinstance(rule, str) for rule in rules):
        return TieChances(np.array(rules, np.float64).reshape(2, 1), each_way)

    if problem not in _ARCS:
        _ARCS[problem] = _arcs(problem)
    network, listeners, arcs = problem.network, problem.instance.listeners, _ARCS[problem]
    carries = np.ones((2, len(arcs)))
    for rule in dict.fromkeys(rules):
        opinions = [opinion for opinion in (A, B) if rules[opinion] == rule]
        if rule == BY_DEGREE:
            heard = listeners.agents[np.unique(arcs, return_index=True)[1]]
            carries[opinions] = 1 / np.bincount(heard)[listeners.agents]
            each_way = True
        elif isinstance(rule, str):
            name = _column(network, rule, option(keywords[opinions[0]]))
            chances = _as_listed(network, name)
            if problem.question.model.directed is None:
                chances = np.where(np.isnan(chances), np.roll(chances, network.tie_count), chances)
                each_way |= _directions_differ(network, name, chances)
            # A tie needs no chance for an opinion that it cannot carry.
            start, end = listeners.offsets[opinions[0], 0], listeners.offsets[opinions[-1], -1]
            carries[opinions] = _of_arcs(network, name, chances, arcs[start:end])[arcs]
        else:
            carries[opinions] = rule
    return TieChances(carries, each_way)


def _arcs(problem: Problem) -> Longs:
    """For each entry of `listeners.agents`, its row in `Network.both_ways`."""
    network, listeners = problem.network, problem.instance.listeners
    ends = [network.sources, network.targets]
    if problem.question.model.directed == "target-to-source":
        ends.reverse()
    keys = np.concatenate(ends).astype(np.int64) << 32 | np.concatenate(ends[::-1])
    order = np.argsort(keys)
    degrees = listeners.degrees[: 1 if listeners.is_shared else 2]
    speakers = np.concatenate([np.repeat(np.arange(network.size), row) for row in degrees])
    return order[np.searchsorted(keys[order], speakers << 32 | listeners.agents)]


def _column(network: Network, rule: str, what: str) -> str:
    if (name := network.tie_column(rule)) is None:
        columns = network.forward.columns
        cure = f"one of the ties' columns: {shortlist(columns)}"
        raise InputError(
            f"{what}: the ties have no column {rule!r}; give a share such as 5%, {BY_DEGREE}, or "
            f"{cure if len(columns) else 'add that column to the ties'}."
        )
    return name


def _as_listed(network: Network, name: str) -> Floats:
    """A chance for each row of `Network.both_ways`, and NaN where there is none."""
    cells = network.both_ways(name)
    cure = (
        "a chance is a number from 0 to 1, or a share with its sign, such as 12%. "
        f"For strengths, use {option('weight')}"
    )

    def whose(row: int) -> str:
        return f"The {name!r} of {network.tie_words(row)}"

    if cells.dtype == "str":
        if cells.str.contains("|", regex=False).any():  # The texts of a repeated tie were joined.
            raise _repeated(name)
        is_fraction = cells.str.fullmatch(r"\d+/[1-9]\d*")
        cells = cells.mask(is_fraction, cells[is_fraction].map(chance_in).astype("str"))
    chances = numbers(cells, whose, cure=cure).values
    if name in network.summed:
        chances = chances / _listings(network, name)
    if (is_unfit := (chances < 0) | (chances > 1 + _ROUNDING)).any():
        row = int(is_unfit.argmax())
        raise InputError(f"{whose(row)} is {chances[row]:.7g}; {cure}.")
    return np.minimum(chances, 1)


def _repeated(name: str) -> InputError:
    return InputError(
        f"Some ties are listed more than once in one direction, and their {name!r} cannot be "
        "merged into one chance. List each direction once. If the opinions have different "
        f"chances, give each a column, for {option('chance_a')} and {option('chance_b')}."
    )


def _listings(network: Network, name: str) -> Floats:
    """How often each direction was listed, where all its listings have the same chance."""
    if not network.summed[name] or COUNT not in network.forward:
        raise _repeated(name)
    listings = network.both_ways(COUNT).to_numpy(np.float64, na_value=1)
    if (listings > 1).any():
        ties = int(np.count_nonzero((listings > 1).reshape(2, -1).any(axis=0)))
        log.warning(
            f"A tie that is listed several times with the same {name!r} has that chance once. "
            f"That holds for {counted(ties, 'tie')}, such as "
            f"{network.tie_words(int(np.argmax(listings > 1)))}."
        )
    return listings


def _directions_differ(network: Network, name: str, chances: Floats) -> bool:
    forward, backward = np.split(chances, 2)
    differs = np.abs(forward - backward) > _ROUNDING * forward
    if differs.any():
        log.warning(
            f"The two directions of {counted(int(differs.sum()), 'tie')} differ in {name!r}, so "
            "each direction is drawn apart, with the chance that its source influences its "
            f"target. A tie that is listed once works both ways; {option('directed')} changes that."
        )
    return bool(differs.any())


def _of_arcs(network: Network, name: str, chances: Floats, arcs: Longs) -> Floats:
    """The chances of these rows, none of which may be empty, and 0 for all others."""
    if len(empty := arcs[np.isnan(chances[arcs])]):
        raise InputError(
            f"The {name!r} of {network.tie_words(int(empty.min()))} is empty. Give every tie a "
            "chance: 0 if it never carries the opinion, and 1 if it always does."
        )
    kept = np.zeros_like(chances)
    kept[arcs] = chances[arcs]
    return kept
