"""Uniting two networks, and telling them apart, against reading all their ties at once."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from otss_graphdb.model.difference import Difference, difference
from otss_graphdb.model.union import united
from tests.store.examples import by_ids, halves, listed_network


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_a_union_is_one_reading_of_both_sources(seed):
    first, second = halves(seed)
    whole = listed_network(pd.concat([first, second]))
    found = united(listed_network(first), listed_network(second))
    assert by_ids(found) == by_ids(whole)
    assert (found.dropped_loops, found.dropped_duplicates, found.summed) == (
        whole.dropped_loops,
        whole.dropped_duplicates,
        whole.summed,
    )


def test_many_texts_of_one_tie_are_cut_as_in_one_reading():
    ties = pd.DataFrame({"source": "x", "target": "y", "channels": 3, "tag": [*"qwertzuiopasdfq"]})
    for cut in (1, 6, 12):
        found = united(listed_network(ties[:cut]), listed_network(ties[cut:]))
        assert found.forward["tag"].tolist() == ["a|d|e|f|i|o|p|q|r|s|..."]


def test_a_new_value_replaces_an_old_one_and_an_empty_cell_does_not():
    ties = pd.DataFrame({"source": ["x", "y"], "target": ["y", "z"], "channels": 3})
    old = listed_network(ties, f1=pd.array([1, 2, 3], "Int64"), site=pd.array([*"uvw"], "str"))
    new = listed_network(
        ties[1:], f1=pd.array([2.5, None], "Float64"), site=pd.array([7, 8], "Int64")
    )
    agents = united(old, new).agents
    assert agents.to_dict("list") == {"f1": [1, 2.5, 3], "site": ["u", "7", "8"]}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_difference_is_that_of_plain_sets(seed):
    rng = np.random.default_rng(seed)
    networks = []
    for ties in halves(seed):
        size = listed_network(ties).size
        networks.append(listed_network(ties, f1=pd.array(rng.choice([1, 2, None], size), "Int64")))
    (old_agents, old_ties), (agents, ties) = (by_ids(each.with_counts()) for each in networks)
    changed = sum(agents[each] != old_agents[each] for each in agents.keys() & old_agents)
    assert difference(*networks) == Difference(
        len(agents.keys() - old_agents),
        len(old_agents.keys() - agents),
        changed,
        len(ties.keys() - old_ties),
        len(old_ties.keys() - ties),
        sum(ties[each] != old_ties[each] for each in ties.keys() & old_ties),
        ["f1"] * bool(changed),
    )
