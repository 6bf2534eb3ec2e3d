"""What a source would add to a stored network, and what to tell the user of it."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from otss_graphdb.errors import option
from otss_graphdb.model.difference import difference
from otss_graphdb.model.network import COUNT, Network
from otss_graphdb.model.union import united
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import counted, percent, shortlist
from otss_graphdb.store.layout.catalog import Entry
from otss_graphdb.store.layout.conversion import (
    channels_of,
    types_of,
)
from otss_graphdb.store.layout.packing import source_digest
from otss_graphdb.store.read.named import Part
from otss_graphdb.store.read.ties import two_way_attributes

# A source that repeats more than this share of a network is probably a later export of all of it.
_MOST_REPEATS, _FEW_TIES = 0.8, 20


class Addition(NamedTuple):
    """What a source does to the part of a stored network that it names."""

    part: Part
    after: Network  # that part with the source
    entry: Entry  # of the whole network, afterwards


def in_the_stored_case(source: Network, entry: Entry) -> Network:
    """A column `Weight` adds to the stored `weight`."""

    def names(frame: pd.DataFrame, stored: dict[str, str]) -> dict[str, str]:
        free = {name.casefold(): name for name in stored if name not in frame}
        return {n: free.pop(n.casefold(), n) for n in frame.columns if n not in stored}

    of_ties = names(source.forward, entry.tie_attributes)
    return replace(
        source,
        agents=source.agents.rename(columns=names(source.agents, entry.attributes)),
        forward=source.forward.rename(columns=of_ties),
        backward=source.backward.rename(columns=of_ties),
        summed={of_ties.get(name, name): is_even for name, is_even in source.summed.items()},
    )


def addition_to(former: Entry, part: Part, source: Network) -> Addition:
    before = part.network
    after = united(before, source)
    if COUNT in former.tie_attributes:  # The ties that were not read may have higher counts.
        after = after.with_counts()
    usual = channels_of(former.forward, former.backward)
    two_way = {*former.two_way, *two_way_attributes(after)}
    gains_counts = COUNT in after.forward and COUNT not in former.tie_attributes

    def typed(frame: pd.DataFrame, stored: dict[str, str]) -> dict[str, str]:
        # An empty column has the type of the agents or ties that were not read.
        found = types_of(frame)
        return found | {n: "text" for n, kind in stored.items() if _is_mixed(kind, found[n])}

    entry = replace(
        former,
        agents=former.agents + after.size - before.size,
        ties=former.ties + after.tie_count - before.tie_count,
        attributes=typed(after.agents, former.attributes),
        mixed_ties=former.mixed_ties or bool((after.channels != usual).any()),
        tie_attributes=typed(after.forward, former.tie_attributes),
        two_way=tuple(name for name in after.forward if name in two_way),
        summed=dict(after.summed),
        sources=(*(former.sources or [""]), source_digest(source)),
        implied_count=former.implied_count or gains_counts,
        dropped_loops=after.dropped_loops,
        dropped_duplicates=after.dropped_duplicates,
    )
    return Addition(part, after, entry)


def _is_mixed(stored: str, found: str) -> bool:
    return stored != found and {stored, found} != {"integer", "float"}


def described(former: Entry, source: Network, addition: Addition) -> dict[str, Any]:
    part, after, entry = addition
    before, found = part.network, difference(part.network, after)
    repeats = source.tie_count - found.ties_added
    is_again = entry.sources[-1] in former.sources
    # Earlier releases kept no hash of their source, for which "" stands.
    if is_again or ("" in entry.sources and repeats == source.tie_count > 0):
        seen = "This source" if is_again else "Every tie of this source"
        twice = (
            " Its ties then count twice, in `count` and in any weights. To undo that, ingest the "
            f"first source with {option('replace', True)}, which keeps the runs, and append "
            "the others."
        )
        log.warning(f"{seen} has been added to {entry.name!r} before.{twice * bool(repeats)}")
    elif repeats > _MOST_REPEATS * max(former.ties, _FEW_TIES):
        log.warning(
            f"This source repeats {percent(repeats / former.ties)} of the stored ties, whose "
            f"weights add up. If it is the whole network of today, give {option('replace', True)}."
        )
    elif not before.size:
        log.warning(
            f"None of these agents ({shortlist(source.ids, 3)}) was in {entry.name!r}, so they "
            "form a part of their own. Check that both sources write ids alike."
        )
    if _is_symmetric(former) > _is_symmetric(entry) and {"integer", "float"} & {
        *former.tie_attributes.values()
    }:
        log.warning(
            "Until now every tie ran both ways with equal values, and weighed one of them. This "
            f"source's do not, so without {option('directed')} each tie now weighs the sum of its "
            "two directions, and the old ones double. To avoid that, list new ties both ways too."
        )
    _warn_of_gaps(former, source, after, before.size)
    return {
        "new_agents": found.agents_added,
        "repeated_agents": before.size,
        "changed_agents": found.agents_changed,
        "changed_attributes": found.attributes_changed,
        "new_ties": found.ties_added,
        "repeated_ties": repeats,
        "changed_ties": found.ties_changed,
        "total_agents": entry.agents,
        "total_ties": entry.ties,
        "repeated_source": is_again,
    }


def _is_symmetric(entry: Entry) -> bool:
    return entry.forward == entry.backward and not (entry.mixed_ties or entry.two_way)


def _warn_of_gaps(former: Entry, source: Network, after: Network, known: int) -> None:
    """Of columns that only one of the two sources has."""
    if lacking := [name for name in former.attributes if name not in source.agents]:
        blank = after.ids[known:]
    else:
        lacking = list(former.attributes)
        blank = after.ids[known:][after.agents[known:].isna().all(axis=1) & bool(lacking)]
    if len(blank):
        log.warning(
            f"{counted(len(blank), 'new agent has', 'new agents have')} no {shortlist(lacking)} "
            f"({shortlist(blank, 3)}); append a table with those columns by {option('agents')}."
        )
    if not source.tie_count or not former.ties:
        return
    stored, given = (
        set(names) - {COUNT} for names in (former.tie_attributes, source.forward.columns)
    )
    for names, whose in ((stored - given, "These"), (given - stored, "The stored")):
        if names:
            log.warning(
                f"{whose} ties have no {shortlist(sorted(names))}, so that column now has gaps, "
                f"which {option('weight')} and {option('chance')} would refuse. If the sources "
                "call one column by two names, name it alike."
            )
