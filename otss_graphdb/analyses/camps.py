"""The two camps of a network, in users' terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.writing import destinations, write_network
from otss_graphdb.kernels.arrays import Bytes, Flags, Floats, Longs
from otss_graphdb.measures.camps import Split, find_camps
from otss_graphdb.measures.sides import MOST_SIDES
from otss_graphdb.model.amounts import Amount, parse_amount
from otss_graphdb.model.network import Network
from otss_graphdb.options.commands import CampsOptions
from otss_graphdb.options.model import Source
from otss_graphdb.options.public import public
from otss_graphdb.problem.camps import CAMP, CORE, NO_CAMPS, SIDE
from otss_graphdb.problem.columns import select_agents
from otss_graphdb.problem.sources import load
from otss_graphdb.problem.ties import weights_of
from otss_graphdb.runtime.feedback import log, progress, warnings_so_far
from otss_graphdb.runtime.options import advice
from otss_graphdb.runtime.words import counted

_HUBS_OF_A_SIDE = 3


@dataclass(frozen=True, kw_only=True)
class Camps:
    """The sharpest split in two that was found.

    Attributes:
        a: The ids in camp a: that of `known_a`, or else the larger.
        b: Those in camp b. Agents of small components are in neither.
        polarisation: From 0, as in random networks with the same degrees, to 1, for equal camps
            with no tie between them.
        polarised: Whether there are two camps at all. If not, `a` and `b` mean nothing.
        sides: A row for each side that was found, the largest first: its number `side`, how many
            `agents` it has, and the ids of its best-connected `hubs`. A random network, a grid
            and a tree have none.
        modularity: That of the split, at most 0.5.
        random_modularity: The mean of the sharpest splits of those random networks.
        stored: Whether the camps were put on a network in Neo4j.
        warnings: What was doubtful.
    """

    a: list[str] = field(repr=False)
    b: list[str] = field(repr=False)
    polarisation: float
    polarised: bool
    sides: list[dict[str, Any]] = field(default_factory=list, repr=False)
    modularity: float
    random_modularity: float
    stored: bool
    warnings: list[str]
    _columns: pd.DataFrame = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that `--json` prints."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def to_frame(self) -> pd.DataFrame:
        """A row an agent: `otss_camp`, `otss_core`, `otss_side`, and any `otss_no_camps`."""
        return self._columns.copy()


@public
def camps(source: Source = None, **options: Unpack[CampsOptions]) -> Camps:
    """Find the two camps of a network from its ties, and how polarised it is.

    On a network from Neo4j they become the columns `otss_camp` and `otss_core`, either of which
    serves as `opinion_column`. If there are more sides than two, choose two blocs of them, as in
    `known_a="otss_side=1,3", known_b="otss_side=2"`.

    Returns:
        The camps, and the polarisation.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> club = nx.karate_club_graph()
        >>> found = otss.camps(club, known_a=[0], known_b=[33])
        >>> found.polarised, len(found.a), len(found.b)
        (True, 17, 17)
        >>> otss.simulate(club, opinion_column=found.to_frame()["otss_camp"], threshold=2).neither
        0
    """
    core, out = parse_amount(options["core"], option("core")), options.get("out")
    if out is not None:
        destinations(out)
    network, target, _ = load(source, options)
    ties, seed = _matrix(network, options.get("weight")), options["random_seed"]
    with progress("Finding the camps"):
        if chooses_blocs := any(_names_sides(options.get(f"known_{x}")) for x in "ab"):
            sides = _sides_to_choose_from(ties, seed)
            network = replace(network, agents=network.agents.assign(**{SIDE: _numbered(sides)}))
        known = _known_camps(network, options)
        split = find_camps(ties, known, seed)
    if chooses_blocs and split.sides.any():  # The sides keep the numbers that the user chose by.
        are_all_placed = known[sides > 0].all()
        split = split._replace(
            sides=sides, verdict="two camps" if are_all_placed else split.verdict
        )
    members, strengths = split.camps, ties.sum(axis=1)
    labels = np.array([None, "a", "b"])
    cores = _core(members == 1, strengths, core) | _core(members == -1, strengths, core)
    columns = pd.DataFrame(
        {CAMP: labels[members], CORE: labels[members * cores]}, network.ids, dtype="str"
    )
    columns[SIDE] = _numbered(split.sides)
    rows = _side_rows(network, split.sides, strengths)
    if instead := _warn_of_the_verdict(split, rows, bool(known.any())):
        columns[NO_CAMPS] = columns.attrs[NO_CAMPS] = instead
    if strays := int(np.count_nonzero(known * (ties @ members.astype(float)) < 0)):
        log.warning(f"The ties of {counted(strays, 'known member')} lead mostly to the other camp.")
    figures: dict[str, Any] = {
        "polarisation": round(split.polarisation, 4),
        "polarised": split.verdict == "two camps",
        "modularity": round(split.modularity, 4),
        "random_modularity": round(split.random_modularity, 4),
    }
    if out is not None:
        # An earlier verdict must not stay beside these columns.
        own = network.agents.drop(columns=[SIDE, NO_CAMPS], errors="ignore")
        write_network(replace(network, agents=own), out, columns)
    if stored := options["write"] and target is not None:
        assert target is not None
        target.write_properties("camps", columns, figures)
    a, b = (network.ids[members == camp].tolist() for camp in (1, -1))
    warnings = warnings_so_far()
    return Camps(
        a=a, b=b, **figures, sides=rows, stored=stored, warnings=warnings, _columns=columns
    )


def _warn_of_the_verdict(split: Split, sides: list[dict[str, Any]], has_known: bool) -> str | None:
    """Warn unless there are plainly two camps. If there are none, return what there is instead."""
    if split.verdict == "chance":
        log.warning("There are no two camps: a random network with these degrees splits as well.")
        return "a split no sharper than chance"
    if split.verdict == "no border":
        log.warning(
            "There are no two camps: like a grid or a tree, this network splits as well in many "
            "other places. Take the opinions from your own data."
        )
        return "a shape like a grid or a tree"
    count = f"{len(sides)}{' or more' * (len(sides) == MOST_SIDES)} sides"
    odd, even = (",".join(str(row["side"]) for row in sides[first::2]) for first in (0, 1))
    blocs = option("known_a", f"{SIDE}={odd}"), option("known_b", f"{SIDE}={even}")
    cure = f"To choose two blocs, run this again with, say, {advice(' and ', ' ').join(blocs)}"
    if split.verdict == "more sides":
        log.warning(f"There are no two camps, but {count}. {cure}")
        return count
    if len(sides) > 2 and not has_known:
        log.warning(f"There may be more than two camps: they fall into {count}. {cure}")
    return None


def _names_sides(selection: Any) -> bool:
    parts = selection if isinstance(selection, list | tuple) else [selection]
    return any(
        isinstance(part, str) and part.startswith((f"{SIDE}=", f"{SIDE}!=")) for part in parts
    )


def _sides_to_choose_from(ties: csr_array, random_seed: int) -> Longs:
    """They are found again, since the run that listed them may have written nothing."""
    sides = find_camps(ties, np.zeros(ties.shape[0], np.int8), random_seed).sides
    if not sides.any():
        raise InputError(f"This network has no sides; name known members by id, not by {SIDE}.")
    return sides


def _numbered(sides: Longs) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(sides, sides == 0)


def _side_rows(network: Network, sides: Longs, strengths: Floats) -> list[dict[str, Any]]:
    by_strength = np.argsort(-strengths, kind="stable")
    each = (by_strength[sides[by_strength] == side] for side in range(1, sides.max() + 1))
    return [
        {
            "side": side,
            "agents": len(agents),
            "hubs": network.ids[agents[:_HUBS_OF_A_SIDE]].tolist(),
        }
        for side, agents in enumerate(each, 1)
    ]


def _matrix(network: Network, weight: str | None) -> csr_array:
    weights = np.ones(network.tie_count)
    if weight is not None:
        weights = weights_of(network, weight, directed=False)[0].astype(float)
    half = csr_array((weights, (network.sources, network.targets)), (network.size,) * 2)
    ties = half + half.T
    if not ties.nnz:
        raise InputError("The network has no ties, and camps are found from the ties.")
    return ties


def _known_camps(network: Network, options: Mapping[str, Any]) -> Bytes:
    in_a, in_b = (
        select_agents(network, options.get(name), option(name)) for name in ("known_a", "known_b")
    )
    if (twice := in_a & in_b).any():
        raise InputError(
            f"Agent {network.ids[int(twice.argmax())]!r} is in {option('known_a')} and in "
            f"{option('known_b')}; drop one."
        )
    return in_a.astype(np.int8) - in_b


def _core(camp: Flags, strengths: Floats, size: Amount) -> Flags:
    members, core = np.flatnonzero(camp), np.zeros_like(camp)
    count = max(size.out_of(len(members)), size.value > 0)
    core[members[np.argsort(-strengths[members], kind="stable")[:count]]] = True
    return core
