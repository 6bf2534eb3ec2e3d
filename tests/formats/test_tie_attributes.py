import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.reading import read_network
from otss_graphdb.formats.writing import SUFFIXES, network_to_networkx, write_network
from otss_graphdb.problem.ties import weights_of
from tests.formats.plain import pairs, tie_values

LOG = "source,target,weight,topic\na,b,0.1,tax\nb,a,2,tax\na,b,0.2,jobs\nb,c,1.5,\nc,c,9,x\n"


def weights(network, name="weight", *, directed=True):
    forward, backward, unit = weights_of(network, name, directed=directed)
    found = {}
    for (one, other), there, back in zip(pairs(network), forward, backward, strict=True):
        found |= {one + other: int(there) * unit, other + one: int(back) * unit}
    return {arc: weight for arc, weight in found.items() if weight}


def test_each_direction_keeps_its_own_values(read):
    network = read(LOG)
    assert tie_values(network, "weight") == {("a", "b"): 0.3, ("b", "a"): 2, ("b", "c"): 1.5}
    assert tie_values(network, "topic") == {("a", "b"): "jobs|tax", ("b", "a"): "tax"}
    assert tie_values(network, "count") == {("a", "b"): 2, ("b", "a"): 1, ("b", "c"): 1}


@pytest.mark.parametrize("digits", [0, 2, 12])
def test_sums_are_exact_in_any_order(read, digits):
    chance = random.Random(digits)
    rows = [(*chance.sample("abcd", 2), f"{chance.uniform(1, 9):.{digits}f}") for _ in range(40)]
    sums = Counter()
    for one, other, weight in rows:
        sums[one + other] += Fraction(weight)
    for _ in range(3):
        chance.shuffle(rows)
        network = read("source,target,weight\n" + "\n".join(map(",".join, rows)))
        assert weights(network) == sums
        assert weights(network, "count") == Counter(one + other for one, other, _ in rows)
        assert weights(network, directed=False)["ab"] == sums["ab"] + sums["ba"]


def test_numbers_beyond_64_bits_lose_nothing():
    ties = pd.DataFrame({"source": ["a", "a", "b"], "target": ["b", "b", "c"]})
    network = read_network(ties.assign(w=[0.5, 0.25, 1e-30], post=[2**62, 2**62 + 1, 1])).network
    assert weights(network, "w") == {"ab": Fraction(3, 4), "bc": Fraction(1, 10**30)}
    assert tie_values(network, "post")["a", "b"] == f"{2**62}|{2**62 + 1}"


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n2 3 1\n",
        "1 2 3\n2 1 3\n2 3 1\n3 2 1\n",
        "1 2 2\n2 1 1\n2 3 1\n",
        "# Undirected\n1 2 3\n2 1 3\n2 3 1\n3 2 1\n",
        "Source,Target,Type,Weight\n1,2,Undirected,1\n2,1,Undirected,2\n2,3,Undirected,1\n",
        "0 3 0\n3 0 1\n0 1 0\n",
        "% sym\n1 2 3 1000\n2 3 1 2000\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 3.0e0\n3 2 1\n",
        "p edge 3 2\ne 1 2 3\ne 2 3 1\n",
        "*Vertices 3\n*Edges\n1 2 3 c Blue\n2 3\n",
        "graph [ edge [ source 1 target 2 weight 3 ] edge [ source 2 target 3 weight 1 ] ]",
        '<gexf><graph><edge source="1" target="2" weight="3.0"/><edge source="2" target="3"/>'
        "</graph></gexf>",
        '[{"source": 1, "target": 2, "weight": 3}, {"source": 2, "target": 3, "weight": 1}]',
    ],
)
def test_undirected_weights_count_what_is_symmetric_once(read, text):
    assert weights(read(text), directed=False) == {"12": 3, "21": 3, "23": 1, "32": 1}


@pytest.mark.parametrize(("text", "count"), [("a,b\nb,a\n", 1), ("a,b\nb,a\nb,c\n", 2)])
def test_a_count_that_the_channels_give_needs_no_column(read, text, count):
    network = read(text)
    assert network.forward.empty and network.backward.empty
    assert weights(network, "count", directed=False)["ab"] == count


def test_a_count_of_the_source_is_its_own(read):
    assert weights(read("source,target,Count\na,b,4\na,b,1\n"), "count") == {"ab": 5}


@pytest.mark.parametrize(
    ("value", "name", "message"),
    [
        ("", "w", "from 'b' to 'a' is missing"),
        ("-1", "w", "from 'b' to 'a' is '-1'"),
        ("many", "w", "from 'b' to 'a' is 'many'"),
        ("1", "size", "no attribute 'size'; give `weight` one of 'w', 'count'"),
    ],
)
def test_what_is_no_weight_is_refused(read, value, name, message):
    with pytest.raises(InputError, match=message):
        weights(read(f"source,target,w\na,b,1\nb,a,{value}\n"), name)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_exports_give_them_back(read, tmp_path, suffix):
    network = read(LOG + "c,d,1,=x\nd,c,1,=x\n")
    again = read_network(*write_network(network, tmp_path / f"out{suffix}")).network
    for name in "weight", "topic", "count":
        assert tie_values(again, name) == tie_values(network, name)


def test_networkx_gets_them_back(read):
    assert network_to_networkx(read(LOG)).edges["b", "c"] == {"weight": 1.5, "count": 1}
    assert network_to_networkx(read(LOG)).edges["a", "b"]["weight"] == 2.3
    graph = nx.les_miserables_graph()
    assert nx.utils.graphs_equal(network_to_networkx(read_network(graph).network), graph)
