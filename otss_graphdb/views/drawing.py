"""How a result is drawn: where each agent is, how large, and in which colour."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from otss_graphdb.kernels.arrays import Flags, Floats, Ints
from otss_graphdb.model.graph import Graph, induced_graph
from otss_graphdb.model.instance import NEVER, A, B, Instance
from otss_graphdb.model.outcomes import OUTCOMES
from otss_graphdb.model.process import Spread
from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.problem.groups import Groups
from otss_graphdb.problem.problem import Outcome, Problem
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.figures import ending_numbers
from otss_graphdb.views.breakdown import MODEL_COLUMNS
from otss_graphdb.views.explanation import counted_from, hearing, is_cut_off, missed_in
from otss_graphdb.views.layout import HEIGHT, WIDTH, lay_out
from otss_graphdb.views.templating import change_names

# A report draws no more than these, so that it stays small enough to mail.
MOST_AGENTS = 50_000
MOST_TIES = 200_000
# A site is labelled at its middle, if of so many agents near that at least this share are its own.
_NEAR_A_PLACE, _MOSTLY_ITS_OWN = 30, 0.7
_MOST_PLACES = 100


def looks(outcome: Outcome) -> pd.DataFrame:
    """A row an agent: `x`, `y`, the radius `size`, the `change` in words, and its `colour`."""
    problem, graph = outcome.problem, outcome.problem.instance.graph()
    radii = _radii(graph.degrees, np.any(outcome.extra, axis=0))
    x, y = lay_out(graph, radii).round(2)
    kinds = pd.Series(changes(outcome), problem.network.ids)
    words, colours = kinds.map(change_names(Wording.of(problem))), kinds.map(COLOURS)
    return pd.DataFrame(
        {"x": x, "y": y, "size": radii.round(2), "change": words, "colour": colours}
    )


def changes(outcome: Outcome) -> np.ndarray:
    """Each agent's key in `change_names`."""
    before, after = (ending_numbers(each) for each in (outcome.before, outcome.after))
    kinds = np.array(OUTCOMES, object)[after]
    is_saved = missed_in(outcome, outcome.before) & ~missed_in(outcome, outcome.after)
    kinds[is_saved] = np.array([f"was_{each}" for each in OUTCOMES], object)[before[is_saved]]
    kinds[outcome.extra[A]], kinds[outcome.extra[B]] = "seed_a", "seed_b"
    kinds[outcome.extra.all(axis=0)] = "seed"
    return kinds


def chosen_agents(outcome: Outcome, graph: Graph) -> Ints:
    """All agents if they are few; otherwise extra seeds, the missed, and the hubs near them."""
    if graph.size <= MOST_AGENTS:
        return np.arange(graph.size, dtype=np.int32)
    degrees = graph.degrees
    by_degree = np.argsort(-degrees, kind="stable")
    chosen = np.zeros(graph.size, np.bool_)

    def add(wanted: Flags, most: int) -> None:
        chosen[by_degree[(wanted & ~chosen)[by_degree]][:most]] = True

    add(np.logical_or(*outcome.extra), MOST_AGENTS // 10)
    add(missed_in(outcome, outcome.after), MOST_AGENTS // 5)
    add(missed_in(outcome, outcome.before), 3 * MOST_AGENTS // 5 - int(chosen.sum()))
    # Each one's best connected neighbour is the first of them in `by_degree`.
    anchors, is_tied = np.zeros_like(chosen), degrees > 0
    firsts = np.minimum.reduceat(
        np.argsort(by_degree)[graph.neighbours], graph.offsets[:-1][is_tied]
    )
    anchors[by_degree[firsts[chosen[is_tied]]]] = True
    add(anchors, MOST_AGENTS - int(chosen.sum()))
    add(np.ones_like(chosen), MOST_AGENTS - int(chosen.sum()))
    return np.flatnonzero(chosen).astype(np.int32)


def drawing(
    outcome: Outcome, graph: Graph, agents: Ints, parts: dict[str, Groups]
) -> dict[str, Any]:
    """What the page's script draws and explains, as JSON. Weights are in the instance's units."""
    problem, instance = outcome.problem, outcome.problem.stated
    part, degrees = induced_graph(graph, agents), graph.degrees[agents]
    extra = outcome.extra[:, agents]
    radii = _radii(degrees, np.any(extra, axis=0))
    centres, ties = lay_out(part, radii).round(1), _thinned_ties(part)
    (x, y), is_tied = centres.tolist(), part.degrees > 0
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "ids": problem.network.ids[agents].tolist(),
        "x": x,
        "y": y,
        "radii": radii.round(2).tolist(),
        "degrees": degrees.tolist(),
        "places": _places(problem, parts, agents[is_tied], centres[:, is_tied].T),
        "extra": (extra[A] + 2 * extra[B]).tolist(),
        "audible": instance.speakers.strengths[:, agents].tolist(),
        "weightUnit": float(problem.weight_unit) if problem.has_weights else None,
        "before": _stories(instance, outcome.before, agents),
        "after": _stories(instance, outcome.after, agents),
        "outOfReach": np.flatnonzero(outcome.out_of_reach[agents]).tolist(),
        "isCutOff": {
            name: is_cut_off(instance, getattr(outcome, name)) for name in ("before", "after")
        },
        "ties": ties.tolist(),
        "channels": _channels(instance, agents[ties]).tolist(),
    }


def _places(
    problem: Problem, parts: dict[str, Groups], agents: Ints, centres: Floats
) -> list[dict[str, Any]]:
    """Labels for the first partition whose parts mostly lie apart: sites, or else the camps."""
    given = problem.stated.given[:, agents]
    camps = "camp", problem.names, given[B] * 2 + given[A] - 1
    candidates = [
        (title, groups.names, groups.of[agents])
        for title, groups in parts.items()
        if title not in MODEL_COLUMNS
    ]
    for kind, names, codes in [*candidates, camps]:
        is_known = np.isin(codes, [code for code, name in enumerate(names) if name])
        points, codes = centres[is_known], codes[is_known]
        sizes, tree, found = np.bincount(codes), KDTree(points), []
        largest = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_PLACES)]
        for code in largest:
            x, y = middle = np.median(points[codes == code], axis=0)
            _, nearest = tree.query(middle, min(sizes[code], _NEAR_A_PLACE))
            if np.mean(codes[nearest] == code) >= _MOSTLY_ITS_OWN:
                found.append({"kind": kind, "name": names[code], "x": float(x), "y": float(y)})
        if len(found) >= max(len(largest) * _MOSTLY_ITS_OWN, 2):
            return found
    return []


def _stories(instance: Instance, process: Spread, agents: Ints) -> list[dict[str, list[int]]]:
    """For each opinion, its `Hearing` and the round of gaining it, which is -1 for never.

    Under exposure there is also the round from which it is `exposed`.
    """
    rounds = np.where(process.held, process.gained, -1)[:, agents]
    facts = [
        hearing(instance, process, opinion, agents)._asdict() | {"gained": rounds[opinion]}
        for opinion in (A, B)
    ]
    if instance.goal.exposure:
        for opinion, since in enumerate(counted_from(instance, process)[:, agents]):
            facts[opinion]["exposed"] = np.where(since < NEVER, since, -1)
    return [{name: values.astype(int).tolist() for name, values in each.items()} for each in facts]


def _channels(instance: Instance, ties: np.ndarray) -> np.ndarray:
    """Bits for a and b passing from each tie's first end to its second, then for the way back."""
    channels = np.zeros(ties.shape[1], np.int64)
    for opinion in (A, B):
        tails, heads = instance.listeners.graph(opinion).arcs()
        arcs = tails.astype(np.int64) << 32 | heads
        for shift, (speakers, listeners) in ((0, ties), (2, ties[::-1])):
            wanted = speakers.astype(np.int64) << 32 | listeners
            found = np.searchsorted(arcs, wanted, "right") > np.searchsorted(arcs, wanted)
            channels |= found << opinion + shift
    return channels


def _radii(degrees: Ints, seeded: Flags) -> Floats:
    usual = min(17.0, 125 / np.sqrt(max(len(degrees), 1)))
    radii = usual * 0.9 + max(1.3 * usual, 6) * np.sqrt(degrees / degrees.max(initial=1))
    prominence = min(2.5, 40 / np.sqrt(seeded.sum() + 1))
    return radii + prominence * seeded


def _thinned_ties(part: Graph) -> np.ndarray:
    """The two ends of all ties, or of a sample in which agents with few ties keep theirs."""
    ties = np.stack(part.ties())
    priority = np.random.default_rng(0).random(ties.shape[1]) * part.degrees[ties].min(axis=0)
    return ties[:, np.sort(np.argsort(priority, kind="stable")[:MOST_TIES])]
