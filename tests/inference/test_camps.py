import json
from itertools import product

import networkx as nx
import numpy as np
import pytest

import otss_graphdb as otss
from tests.commands import otss as command


def planted(camps=2, size=150):
    return nx.planted_partition_graph(camps, size, 0.07, 0.004, seed=1)


def agreement(found, members):
    share = np.mean([int(agent) in members for agent in found.a])
    return max(share, 1 - share)


def test_planted_camps_are_found_with_the_modularity_that_networkx_gives():
    graph = planted()
    found = otss.camps(graph)
    assert found.polarised and not found.warnings
    assert agreement(found, range(150)) > 0.98
    camps = [{int(agent) for agent in camp} for camp in (found.a, found.b)]
    assert found.modularity == pytest.approx(nx.community.modularity(graph, camps), abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_small_networks_get_the_split_that_exhaustive_search_finds(seed):
    graph = nx.connected_watts_strogatz_graph(10, 4, 0.4, seed=seed)
    splits = ({node for node in graph if bits[node]} for bits in product((0, 1), repeat=10))
    best = max(nx.community.modularity(graph, [camp, set(graph) - camp]) for camp in splits)
    assert otss.camps(graph).modularity == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(500, 1500, seed=1),
        nx.barabasi_albert_graph(500, 3, seed=1),
        nx.complete_graph(8),
        nx.star_graph(12),
        nx.path_graph(2),
    ],
    ids=["random", "hubs", "clique", "star", "pair"],
)
def test_a_network_without_camps_is_called_so(graph):
    found = otss.camps(graph)
    assert not found.polarised
    assert "no two camps" in found.warnings[0]


@pytest.mark.parametrize(
    ("graph", "size"),
    [
        (planted(camps=3), 150),
        (nx.planted_partition_graph(5, 40, 0.25, 0.005, seed=1), 40),
        (nx.ring_of_cliques(6, 8), 8),
        (nx.disjoint_union_all([nx.complete_graph(9)] * 3), 9),
    ],
    ids=["three", "five", "ring", "apart"],
)
def test_equal_communities_are_counted_and_listed(graph, size):
    found = otss.camps(graph)
    count, sides = len(graph) // size, found.to_frame()["otss_side"]
    assert not found.polarised and f"no two camps, but {count} sides" in found.warnings[0]
    assert [row["agents"] for row in found.sides] == sides.value_counts().sort_index().tolist()
    assert all((sides[row["hubs"]] == row["side"]).all() for row in found.sides)
    usual = sides.groupby(sides.index.astype(int) // size).transform("median")
    assert usual.nunique() == count and (sides == usual).mean() > 0.97


@pytest.mark.parametrize(
    "graph",
    [nx.grid_2d_graph(12, 12), nx.grid_2d_graph(5, 40), nx.full_rary_tree(2, 1100)],
    ids=["grid", "strip", "tree"],
)
def test_a_grid_or_a_tree_has_no_sides(graph):
    found = otss.camps(nx.convert_node_labels_to_integers(graph))
    assert not found.polarised and found.sides == []
    assert "like a grid or a tree" in found.warnings[0]


def test_a_long_path_is_cut_in_a_few_places_only():
    found = otss.camps(nx.path_graph(20_000))
    in_a = np.isin(np.arange(20_000), np.array(found.a, int))
    assert not found.polarised and found.modularity > 0.49
    assert np.count_nonzero(np.diff(in_a)) < 20


def test_close_communities_within_two_distant_camps_leave_two_camps():
    chances = np.kron([[1, 0], [0, 1]], [[0.2, 0.02], [0.02, 0.2]]) + 0.002
    found = otss.camps(nx.stochastic_block_model([50] * 4, chances, seed=1))
    assert found.polarised and not found.warnings and agreement(found, range(100)) == 1


def test_the_larger_of_two_unequal_camps_is_not_cut_to_even_them_out():
    graph = nx.stochastic_block_model([400, 100], [[0.02, 0.001], [0.001, 0.08]], seed=1)
    found = otss.camps(graph)
    assert found.polarised and agreement(found, range(400)) > 0.98


@pytest.fixture
def three_sides(tmp_path):
    nx.write_edgelist(nx.ring_of_cliques(3, 10), tmp_path / "ties.txt", data=False)
    return tmp_path / "ties.txt"


def test_the_advice_on_more_sides_makes_two_blocs_of_them(three_sides, tmp_path):
    first, second = tmp_path / "sides.graphml", tmp_path / "blocs.graphml"
    printed, warned = command("camps", three_sides, "--out", first)[:2]
    assert "no two camps, but 3 sides" in printed and "hubs" in printed
    advice = warned[warned.index("--known-a") :].split()
    for source in three_sides, first:
        found = json.loads(command("camps", source, *advice, "--out", second, "--json")[0])
        assert found["polarised"] and (len(found["a"]), len(found["b"])) == (20, 10)
        assert otss.simulate(second, opinion_column="otss_core", threshold=1).warnings == []
    assert not otss.camps(three_sides, known_a="otss_side=1", known_b="otss_side=2").polarised
    with pytest.raises(otss.InputError, match="has no sides"):
        otss.camps(nx.path_graph(9), known_a="otss_side=1")


def repeats_the_verdict(source, **options):
    warnings = otss.simulate(source, threshold=1, write=False, **options).warnings
    return any("no two camps" in each and "found 3 sides" in each for each in warnings)


@pytest.mark.parametrize("file", ["camps.graphml", "camps.csv"])
def test_a_file_keeps_the_verdict_for_whatever_uses_its_camps(three_sides, tmp_path, file):
    found = otss.camps(three_sides, out=(out := tmp_path / file))
    source = out if file.endswith("graphml") else (tmp_path / "camps.ties.csv", out)
    assert repeats_the_verdict(source, opinion_column="OTSS_core")
    assert repeats_the_verdict(source, seeds_a=["otss_side=1", "otss_camp!=a"])
    assert repeats_the_verdict(source, seeds_a="0", group="otss_camp")
    assert not repeats_the_verdict(source, seeds_a="otss_side=1,3", seeds_b="otss_side=2")
    assert repeats_the_verdict(three_sides, opinion_column=found.to_frame()["otss_camp"])


def test_calibrate_and_structure_repeat_the_verdict(tmp_path, caplog):
    graph = nx.ring_of_cliques(3, 10)
    nx.set_node_attributes(graph, {agent: agent % 2 for agent in graph}, "adopted")
    otss.camps(graph, out=(out := tmp_path / "camps.graphml"))
    for by, is_doubtful in (("otss_camp", True), ("otss_side", False)):
        warnings = otss.calibrate(out, adopted="adopted", by=by).warnings
        assert any("no two camps" in each for each in warnings) == is_doubtful
    caplog.clear()
    otss.structure(out, measures="vertex_cover", opinion_column="otss_core")
    assert "no two camps" in caplog.text


@pytest.mark.parametrize("in_place", [False, True])
def test_neo4j_keeps_the_verdict_until_blocs_are_chosen(database, name, in_place):
    graph, label = nx.ring_of_cliques(3, 10), "Person" + name.removeprefix("test-")
    source, where = (None, {"label": label}) if in_place else (name, {})
    if in_place:
        ends = f"MERGE (u:{label} {{id: tie[0]}}) MERGE (v:{label} {{id: tie[1]}})"
        ties = [list(tie) for tie in graph.edges]
        otss.query(f"UNWIND {ties} AS tie {ends} CREATE (u)-[:KNOWS]->(v)", write=True)
    else:
        otss.ingest(graph, name=name)
    otss.camps(source, **where)
    assert repeats_the_verdict(source, **where, opinion_column="otss_core")
    otss.camps(source, **where, known_a="otss_side=1,3", known_b="otss_side=2")
    assert not repeats_the_verdict(source, **where, opinion_column="otss_core")
    left = "MATCH (n) WHERE (n.network = $name OR $label IN labels(n)) AND n.otss_no_camps <> ''"
    assert otss.query(f"{left} RETURN n", params={"name": name, "label": label}) == []
    otss.drop(f"in-place:{label}" if in_place else name)
    otss.query(f"MATCH (n:{label}) DETACH DELETE n", write=True)


def test_camps_with_no_tie_between_them_are_the_most_polarised_and_strays_are_in_neither():
    graph = nx.disjoint_union_all([nx.complete_graph(9), nx.complete_graph(9), nx.path_graph(2)])
    found = otss.camps(graph)
    assert found.polarisation == 1
    assert sorted(map(int, found.a + found.b)) == list(range(18))
    assert "19" in otss.camps(graph, known_a=[0], known_b=[9, 18]).b


@pytest.mark.parametrize(("known_a", "known_b"), [([3], [200]), ([200], [3]), ([], [200, 201])])
def test_known_members_name_the_camps(known_a, known_b):
    found = otss.camps(planted(), known_a=known_a, known_b=known_b)
    assert {*map(str, known_a)} <= {*found.a} and {*map(str, known_b)} <= {*found.b}
    assert agreement(found, range(150)) > 0.98


def test_known_members_stay_where_they_are_put_with_a_warning():
    found = otss.camps(planted(), known_a=[1, 2, 3, 200], known_b=[250, 251, 252])
    assert "200" in found.a
    assert "1 known member lead mostly to the other camp" in found.warnings[0]
    with pytest.raises(otss.InputError, match="'1' is in"):
        otss.camps(planted(), known_a=[1], known_b=[1])


def test_weights_decide_where_the_ties_alone_do_not():
    graph = nx.complete_graph(20)
    nx.set_edge_attributes(graph, {(u, v): 1 + 9 * (u % 2 == v % 2) for u, v in graph.edges}, "w")
    assert agreement(otss.camps(graph, weight="w"), range(0, 20, 2)) == 1


def test_a_file_of_camps_gives_the_seeds(tmp_path):
    nx.write_edgelist(planted(), tmp_path / "ties.txt", data=False)
    out = tmp_path / "camps.graphml"
    found = json.loads(
        command("camps", tmp_path / "ties.txt", "--core", 4, "--out", out, "--json")[0]
    )
    ends = otss.simulate(out, opinion_column="otss_core", threshold=999).to_frame()
    degrees = dict(planted().degree)
    core = ends.index[ends["otss_outcome"] == "a"]
    assert len(core) == 4
    assert min(degrees[int(v)] for v in core) == sorted(degrees[int(v)] for v in found["a"])[-4]


def test_stored_camps_give_the_seeds_and_outlast_a_run(database, name):
    otss.ingest(planted(), name=name)
    found = otss.camps(name)
    assert found.stored
    otss.solve(name, opinion_column="otss_core", threshold="40%", work_limit=0.01)
    given = otss.simulate(name, seeds_a="otss_camp=a", threshold=999)
    assert given.only_a == len(found.a)
    otss.drop(name)
