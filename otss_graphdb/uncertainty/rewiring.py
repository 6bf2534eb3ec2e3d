"""Whether the ties themselves predict adoption, or only the degrees and communities.

Where communities differ in how much or how early they adopt, exposure predicts adoption though
nobody influences anybody. So the prediction is repeated on rewired networks, in which each agent
keeps its number of speakers from each community, and its number of listeners.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from otss_graphdb.kernels.arrays import NEVER, Ints, Longs, Words
from otss_graphdb.kernels.jit import inlined, nonallocating
from otss_graphdb.kernels.randomness import new_stream, random_below
from otss_graphdb.measures.communities import communities_by_scale, sorted_by_kind
from otss_graphdb.model.graph import Graph
from otss_graphdb.uncertainty.calibration import Observed, auc_of, merged


class RewiringParams(NamedTuple):
    networks: int = 30  # So many are rewired at the scale of communities that explains most,
    networks_to_choose: int = 4  # and so many at each scale, to find that one.
    deviations: float = 2.5  # The real network must lead by so many standard deviations,
    least_gain: float = 0.1  # and by this share of the errors that the rewired networks make.
    most_agents: int = 1500  # Predictions are made for so many adopters, and as many others.
    least_members: int = 10  # A smaller part of a community is not set apart by `groups`.
    least_arcs: int = 6  # Fewer from one community to another are rewired with its other strays.
    longest_check: int = 200  # An agent with more speakers may get one of them twice.


PARAMS = RewiringParams()


class Rewired(NamedTuple):
    auc: float  # on the real network
    auc_rewired: float  # the mean on the rewired ones
    deviation: float
    communities: int

    @property
    def is_beyond_chance(self) -> bool:
        needed = PARAMS.deviations * self.deviation, PARAMS.least_gain * (1 - self.auc_rewired)
        return self.auc - self.auc_rewired > max(needed)


def against_rewired(observed: Observed, opinions: int) -> Rewired:
    """The real network beside those rewired within the communities that explain most."""
    rng, observed = np.random.default_rng(0), merged(observed)
    first = observed.periods.min(axis=0)
    followed = (first > 0) & (first < NEVER)
    chosen = [rng.permutation(np.flatnonzero(each)) for each in (followed, ~followed)]
    agents = np.sort(np.concatenate([each[: PARAMS.most_agents] for each in chosen])).astype(
        np.int32
    )
    graphs = [observed.speakers.graph(opinion) for opinion in range(opinions)]

    def aucs(labels: Longs) -> Iterator[float]:
        for speakers in zip(*(rewirings(graph, labels, agents) for graph in graphs), strict=True):
            yield _auc_on(speakers, observed, agents)

    # One agent in the wrong community would pass for influence, so the periods help to place them.
    ties, kinds = _ties(observed, opinions), first.clip(max=observed.last + 1).astype(np.int32)
    scales = (
        _split_by(sorted_by_kind(ties, labels, kinds, rng), observed.groups)
        for labels in communities_by_scale(ties, rng)
    )
    labels, series = max(
        ((labels, aucs(labels)) for labels in scales),
        key=lambda scale: sum(islice(scale[1], PARAMS.networks_to_choose)),
    )
    rewired = list(islice(series, PARAMS.networks))
    return Rewired(
        _auc_on([graph.neighbours for graph in graphs], observed, agents),
        float(np.mean(rewired)),
        float(np.std(rewired, ddof=1)),
        len(np.unique(labels[observed.heard > 0])),
    )


def _auc_on(speakers: Sequence[Ints], observed: Observed, agents: Ints) -> float:
    """How well exposure tells those of `agents` who adopt in a period from those who wait.

    The score is the exposure by the end of the period, since adoption may chain within it, plus its
    rise in the period before. Nothing is fitted, so the real network has no head start.
    """
    rankings, last = [], observed.last
    for opinion, heads in enumerate(speakers):
        arcs, owners = observed.speakers.ties_of(opinion, agents)
        weights = None if observed.speakers.weights is None else observed.speakers.weights[arcs]
        periods = observed.periods[opinion]
        heard_in = periods[heads[arcs - observed.speakers.offsets[opinion, 0]]].clip(max=last + 1)
        cells = heard_in * len(agents) + owners
        news = np.bincount(cells, weights, (last + 2) * len(agents)).reshape(last + 2, -1)
        scores = (news.cumsum(axis=0)[1:] + news[:-1]) / observed.heard[agents].clip(1)
        own = periods[agents]
        for period in range(1, last + 1):
            rankings.append((scores[period - 1, own >= period], own[own >= period] == period))
    return auc_of(rankings)


def _ties(observed: Observed, opinions: int) -> csr_array:
    """Without directions. The root of a weight is taken, so that a few ties do not decide all."""
    size, speakers = len(observed.heard), observed.speakers
    ties = csr_array((size, size))
    for opinion in range(1 if speakers.is_shared else opinions):
        graph, weights = speakers.graph(opinion), np.sqrt(speakers.weights_of(opinion))
        ties += csr_array((weights, graph.neighbours, graph.offsets), (size, size))
    return csr_array(ties + ties.T)


def _split_by(labels: Ints, groups: Ints) -> Longs:
    parts = labels.astype(np.int64) << 32 | (groups + 1)
    _, places, sizes = np.unique(parts, return_inverse=True, return_counts=True)
    parts -= (groups + 1) * (sizes[places] < PARAMS.least_members)
    return np.unique(parts, return_inverse=True)[1]


def rewirings(graph: Graph, labels: Longs, agents: Ints) -> Iterator[Ints]:
    """The speakers of `graph` again and again, rewired for these agents. The array is reused."""
    listeners, speakers = graph.arcs()
    speakers, stream = speakers.copy(), new_stream(0)
    # Arcs swap speakers only within a class: those from one community to another.
    classes = labels[speakers] << 32 | (labels[listeners] + 1)
    pairs = pd.factorize(classes)[0]
    is_stray = np.bincount(pairs)[pairs] < PARAMS.least_arcs
    classes[is_stray & (labels[speakers] != labels[listeners])] &= -1 << 32
    arcs = np.flatnonzero(np.isin(listeners, agents))
    classes = pd.factorize(classes)[0]
    members = csr_array((np.ones(len(classes), np.bool_), (classes, np.arange(len(classes)))))
    order = members.indices.astype(np.int64)
    bounds = members.indptr[[classes[arcs], classes[arcs] + 1]].astype(np.int64)
    while True:
        for _ in range(3):
            _swap_speakers(graph.offsets, listeners, speakers, arcs, bounds, order, stream)
        yield speakers


@nonallocating
def _swap_speakers(
    offsets: Longs,
    listeners: Ints,
    speakers: Ints,
    arcs: Longs,
    bounds: Longs,
    order: Longs,
    stream: Words,
) -> None:
    """Swap each arc's speaker with that of another in `order[bounds[0]:bounds[1]]`."""
    for place in range(len(arcs)):
        start, end = bounds[0, place], bounds[1, place]
        one, other = arcs[place], order[start + random_below(stream, end - start)]
        if _is_new(offsets, speakers, listeners[one], speakers[other]) and _is_new(
            offsets, speakers, listeners[other], speakers[one]
        ):
            speakers[one], speakers[other] = speakers[other], speakers[one]


@inlined
def _is_new(offsets: Longs, speakers: Ints, listener: int, speaker: int) -> bool:
    is_new = listener != speaker
    if offsets[listener + 1] - offsets[listener] <= PARAMS.longest_check:
        for arc in range(offsets[listener], offsets[listener + 1]):
            is_new &= speakers[arc] != speaker
    return is_new
