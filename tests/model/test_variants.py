import numpy as np
import pytest
from hypothesis import given

from otss_graphdb.errors import MethodError, options_as_flags
from otss_graphdb.model.graph import directed_graph, undirected_graph
from otss_graphdb.model.instance import AGENT_FIELDS, make_instance
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.model.variants import Variant, refused_variant, require_variants
from tests.cases import VARIANTS, WEIGHED, instances

PATH = undirected_graph(3, [0, 1], [1, 2])
ONE_WAY = directed_graph(3, [0, 1], [1, 2])
BASIC = {"ties": PATH, "first": 1, "second": 1, "given": False}
DEPARTURES = {
    Variant.GOAL: {"missed_endings": GOALS["both"].missed_endings},
    Variant.DEADLINE: {"deadline": 0},
    Variant.EXPOSURE: {"exposure": True},
    Variant.IMPORTANCE: {"importance": [1, 2, 1]},
    Variant.BANS_BY_OPINION: {"seedable": [[True], [False]]},
    Variant.ROUND_LIMIT: {"rounds": 2},
    Variant.IMBALANCE: {"imbalance": 1},
    Variant.PREFERENCE: {"prefer": [-1, 0, -1]},
    Variant.THRESHOLDS_BY_OPINION: {"second": [[1], [2]]},
    Variant.TIES_BY_OPINION: {"ties": (PATH, undirected_graph(3, [0], [1]))},
    Variant.DIRECTED: {"ties": (ONE_WAY, ONE_WAY)},
    Variant.UNSEEDABLE: {"seedable": [True, False, True]},
    Variant.WEIGHTS: {"weights": (np.array([2, 2, 1, 1], np.int32),) * 2},
    Variant.PRICES: {"price": [1, 0, 1]},
}


@pytest.mark.parametrize("variant", Variant)
def test_a_variant_is_refused_unless_it_is_listed(variant):
    instance = make_instance(**BASIC | DEPARTURES[variant])
    assert refused_variant(instance, ()) is variant
    assert refused_variant(instance, {variant}) is None
    assert refused_variant(make_instance(**BASIC), ()) is None


def test_a_refusal_names_keywords_in_python_and_flags_on_the_command_line():
    instance = make_instance(**BASIC | DEPARTURES[Variant.UNSEEDABLE])
    with pytest.raises(MethodError, match="`never_seed`"):
        require_variants(instance, (), "It")
    with options_as_flags(), pytest.raises(MethodError, match="--never-seed"):
        require_variants(instance, (), "It")


@given(instances(VARIANTS + WEIGHED))
def test_a_subgraph_keeps_every_field_of_its_agents(instance):
    agents = np.arange(0, instance.size, 2, dtype=np.int32)
    part = instance.induced(agents)
    arrays = [name for name, value in instance._asdict().items() if isinstance(value, np.ndarray)]
    assert arrays == list(AGENT_FIELDS)
    for name in arrays:
        assert np.array_equal(getattr(part, name), getattr(instance, name)[..., agents])


@given(instances(VARIANTS + WEIGHED))
def test_listeners_speakers_and_subgraphs_agree_on_each_weight(instance):
    def matrix(ties, opinion):
        graph = ties.graph(opinion)
        weights = np.zeros((graph.size, graph.size), int)
        weights[graph.arcs()] = ties.weights_of(opinion)
        return weights

    agents = np.arange(0, instance.size, 2, dtype=np.int32)
    for opinion in range(2):
        told = matrix(instance.listeners, opinion)
        assert np.array_equal(told.T, matrix(instance.speakers, opinion))
        assert np.array_equal(told.sum(axis=0), instance.speakers.strengths[opinion])
        part = matrix(instance.induced(agents).listeners, opinion)
        assert np.array_equal(told[np.ix_(agents, agents)], part)
