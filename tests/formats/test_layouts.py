"""Tables of every shape. In the cases, `/` ends a line."""

import re
from itertools import permutations, product

import networkx as nx
import pandas as pd
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.description import description_lines
from otss_graphdb.formats.reading import read_network
from tests.formats.plain import attributes, directions, options_in, pairs, tie_values

# Each case holds the ties 1-2, 1-3, 2-3 and 3-4, between agents that are numbered or named.
TIES = {frozenset(pair) for pair in ("12", "13", "23", "34")}
NUMBERS = {"Kim": "1", "Lou": "2", "Max": "3", "Noa": "4"}


def lines(text):
    return text.replace("/", "\n") + "\n"


def plain_ties(network):
    def number(agent):
        return NUMBERS.get(agent.split()[0], agent[-1])

    return {frozenset(map(number, pair)) for pair in pairs(network)}


def all_pairs(header, no="0", yes="1", more=""):
    rows = (
        f"{one},{other},{yes if {one, other} in TIES else no}{more}"
        for one, other in product("1234", repeat=2)
    )
    return "/".join(filter(None, [header, *rows]))


RECOGNISED = {
    "ties": [
        "2031-05-01,Kim,Lou/2031-05-01,Kim,Max/2031-05-02,Lou,Max/2031-05-03,Max,Noa",
        "1900000000 1 2/1900000020 1 3/1900000020 2 3/1900000040 3 4",
        "20 Kim Lou/40 Kim Max/60 Lou Max/80 Max Noa",
        "# t i j/1 1 2/2 1 3/3 2 3/4 3 4",
        "% note/% when, source, target/1,1,2/2,1,3/3,2,3/4,3,4",
        '"V1" "V2"/"1" "Kim" "Lou"/"2" "Kim" "Max"/"5" "Lou" "Max"/"6" "Max" "Noa"',
        '"from" "to"/"1" 1 2/"2" 1 3/"3" 2 3/"4" 3 4',
        "V1,V2/Kim,Lou/Kim,Max/Lou,Max/Max,Noa",
        "start,end,node1,node2/5,6,1,2/5,7,1,3/6,8,2,3/7,9,3,4",
        "start_time,end_time,send_col,receive_col/.1,.2,1,2/.2,.3,1,3/.3,.4,2,3/.4,.5,3,4",
        "id,node1,node2/1,1,2/2,1,3/3,2,3/4,3,4",
        ":START_ID(User),since:int,:END_ID(User)/1,7,2/1,8,3/2,8,3/3,9,4",
        "2031-05-01 10:00 1 2/2031-05-01 10:05 1 3/2031-05-02 09:00 2 3/2031-05-02 09:30 3 4",
        "person,how,other/Kim,knows,Lou/Kim,knows,Max/Lou,likes,Max/Max,knows,Noa",
        "4/1 2/1 3/2 3/3 4",
        "1 2 1/1 3 2/2 3 4/3 4 1",
        "Kim,Lou,work/Kim,Max,work/Lou,Max,home/Max,Noa,work",
    ],
    "pairs": [
        all_pairs("ego,alter,knows"),
        all_pairs(""),
        all_pairs("from,to,met", "FALSE", "TRUE"),
        all_pairs("from,to,met,wave", "no", "yes", ",2"),
        all_pairs("from,to,hours", "", "2.5"),
        "source,target,x/1,2,3/1,3,1/1,4,0/2,3,1/2,4,0/3,4,2",
    ],
    "matrix": [
        "0 1 1 0/1 0 1 0/1 1 0 1/0 0 1 0",
        "NA 2 1 0/0 NA 1 0/0 0 NA 5/0 0 0 NA",
        "p1,p2,p3,p4/0,1,1,0/0,0,1,0/0,0,0,1/0,0,0,0",
        "1,2,3,4/0,1,1,0/0,0,1,0/0,0,0,1/0,0,0,0",
        "Kim,0,1,1,0/Lou,0,0,1,0/Max,0,0,0,1/Noa,0,0,0,0",
        "1,0,1,1,0/2,0,0,1,0/3,0,0,0,1/4,0,0,0,0",
        "1 2 3 4/1 0 1 1 0/2 0 0 1 0/3 0 0 0 1/4 0 0 0 0",
        "0,1,2,3,4/1,0,1,1,0/2,0,0,1,0/3,0,0,0,1/4,0,0,0,0",
        "Who likes whom/who;Kim;Lou;Max;Noa/Kim;-;0,5;1;/Lou;;-;1;/Max;;;-;1/Noa;NA;NA;NA;NA",
        ",Kim,Lou,Max,Noa/Noa,,,x,/Kim,,x,x,/Lou,,,x,/Max,,,,",
        ",Kim,Lou,Max,Noa/Kim/Lou,1/Max,1,1/Noa,0,0,1",
        '"","X1","X2","X3","X4"/"1",0,1,1,0/"2",0,0,1,0/"3",0,0,0,1/"4",0,0,0,0',
        ",Kim.A,Lou.B,Max.C,Noa.D/Kim A,0,1,1,0/Lou B,0,0,1,0/Max C,0,0,0,1/Noa D,0,0,0,0",
        ",Kim,Lou,Max,Noa/1,0,1,1,0/2,0,0,1,0/3,0,0,0,1/4,0,0,0,0",
        ",user1,user2,user3,user4/user1,0,1,1,0/user2,0,0,1,0/user3,0,0,0,1/user4,0,0,0,0",
        "user1,user2,user3,user4/0,1,1,0/0,0,1,0/0,0,0,1/0,0,0,0",
        ",1,2,3,4,Total/1,0,1,1,0,2/2,0,0,1,0,1/3,0,0,0,1,1/4,0,0,0,0,0/Total,0,1,2,1,4",
    ],
    "roster": [
        "name,friend1,friend2/Kim,Lou,Max/Lou,Max,/Max,Noa,Kim/Noa,,",
        "id,age,Nomination 1,Nomination 2/1,30,2,3/2,31,3,NA/3,32,4,/4,33,,",
        "id,friend1,friend2/1,2.0,3.0/2,3.0,/3,4.0,/4,,",
        "id,friend1,friend2,friend3/1,2,3,99/2,3,0,0/3,4,99,99/4,99,99,99",
        "id,name,alter1,alter2/7,Kim,Lou,Max/8,Lou,Max,/9,Max,Noa,/10,Noa,,",
        "name,best,also,town/Kim,Lou,Max,Ulm/Lou,Max,,Ulm/Max,Noa,Kim,Linz/Noa,Max,,Linz",
        'name,friends/Kim,"Lou, Max"/Lou,Max/Max,Noa; Kim/Noa,',
        'Timestamp,Name?,Friends?/9:00,Kim,"Lou, Max"/9:05,Lou,Max/9:07,Noa,Max/9:09,Max,',
        "name,friend1,friend2/Kim,Lou,Max/Max,Lou,Noa/Kim,Lou,Max",
        "1\t2,3/2\t1,3/3\t1,2,4/4\t3",
    ],
    "adjlist": [
        "Kim,Lou,Max/Lou,Max/Max,Noa/Noa",
        "Kim;Lou;Max;/Lou;Kim;Max;/Max;Kim;Lou;Noa/Noa;Max;;",
        "1 2 3/2 1 3/3 1 2 4/4 3",
        "1,2,3,NA/2,3,NA,NA/3,1,2,4/4,NA,NA,NA",
        "1: 2 3/2: 3/3: 4",
        "Kim: Lou, Max/Lou: Max, Kim/Max: Noa, Lou",
        "node,neighbours/1,2,3/2,1,3/3,1,2,4/4,3",
    ],
    "sif": [
        "Kim pp Lou/Kim pp Max/Lou pd Max/Max pp Noa",
        "Kim\tlikes\tLou\tMax/Lou\tlikes\tMax/Max\tlikes\tNoa/Noa",
        "1 -> 2/1 -> 3/2 -> 3/3 -> 4",
    ],
    "neo4j": [
        "_id,age,_start,_end,_type/1,30,,,/2,,,,/3,,,,/4,,,,/,,1,2,K/,,1,3,K/,,2,3,K/,,3,4,K"
    ],
}


@pytest.mark.parametrize(
    ("layout", "text"), [(layout, text) for layout, texts in RECOGNISED.items() for text in texts]
)
def test_the_layout_is_recognised_and_told(save, layout, text):
    network, description = read_network(save(lines(text)))
    assert (network.size, plain_ties(network)) == (4, TIES)
    assert re.fullmatch(rf"{layout}: \w.+", dict(description_lines(description))["Layout"])


@pytest.mark.parametrize(
    "text",
    [
        ",golf,judo,polo/Kim,1,0,1/Lou,0,0,1",
        "pupil,golf,judo,polo/Kim,x,,x/Lou,,,x",
        "golf judo polo/Kim 3 0 1/Lou 0 0 2",
    ],
)
def test_two_mode_matrices(read, text):
    network = read(lines(text))
    assert list(network.ids) == ["Kim", "Lou", "golf", "judo", "polo"]
    assert pairs(network) == [("Kim", "golf"), ("Kim", "polo"), ("Lou", "polo")]
    assert len(directions(network)) == 6


def test_a_bare_two_mode_matrix_names_its_sides(read):
    assert pairs(read(lines("1 0 0/0 0 0/0 0 0/0 0 1"))) == [("L1", "R1"), ("L4", "R3")]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("Kim,Lou,Max/Lou,Max,Noa/Max,Noa,Kim", (4, 5)),
        ("id,q1,q2,q3/1,2,3,4/2,1,3,4/3,4,1,2/4,1,2,3", (4, 6)),
        ("id,friend1,friend2/1,2,3/2,3,1/3,4,1/4,3,3", (4, 4)),
        ("1 2 3 0/2 3 0 0/3 1 2 4/4 0 0 0", (4, 4)),
        ("20 1 2/40 1 3/60 2 3/80 3 4", (4, 4)),
        (",1,2,3/1,1,0,0/2,0,1,0/3,1,1,0/4,0,0,1/5,0,0,1", (5, 4)),
        (",A,B,C,D/Kim,0,1,1,0/Lou,1,0,0,0/Max,1,0,0,1/Noa,0,0,1,0", (8, 6)),
        ("7 8/0 1/1 2/2 3/3 4/4 5/5 6/6 0", (7, 7)),
        ("from,to/2e+05,1/200000,2", (3, 2)),
    ],
)
def test_doubt_names_an_option_that_reads_the_table(read, text, counts):
    with pytest.raises(InputError) as raised:
        read(lines(text))
    network = read(lines(text), **options_in(str(raised.value))[0])
    assert (network.size, network.tie_count) == counts


@pytest.mark.parametrize(
    ("text", "before", "after"),
    [
        ("from,to,sign/a,b,1/b,c,-1/c,d,+1", (4, 3), (4, 2)),
        ("from,to,sign/a,b,+/b,c,-/c,d,+", (4, 3), (4, 2)),
        ("from,to,weight/a,b,2/b,c,0/c,d,1", (4, 3), (4, 2)),
        ("% asym signed/1 2 1/2 3 -1/3 4 1", (4, 3), (4, 2)),
        (",a,b,c/a,0,1,-1/b,1,0,1/c,0,0,0", (3, 3), (3, 2)),
        ("from,to/1,2/3,NA/NA,4", (4, 1), (5, 3)),
        ('"from","to"/"a","b"/"c",NA', (3, 1), (4, 2)),
        ("from,to/Kim,Lou/Max,NA", (3, 1), (4, 2)),
        ("from,to/Kim,Lou/Max,NA/NA,Lou", (3, 1), (4, 3)),
        ("from,to/DE,FR/ZA,NA/NA,FR", (4, 3), (2, 1)),
        ("from,to/Kim,@lou/lou,KIM", (4, 2), (2, 1)),
        ("name,age/Kim,30/Lou,41", (4, 2), (4, 2)),
        ("user_id,club_id/1,1/1,2/2,1", (2, 1), (4, 3)),
        (":START_ID(User),:END_ID(Post)/1,1/1,2/2,1", (2, 1), (4, 3)),
        ("from,to,n/a,b,1/b,c,2/Total,x,3", (3, 2), (5, 3)),
        ("id,friend1,friend2/1,2,0/2,1,", (2, 1), (3, 2)),
        ("/".join(f"{a},{b},{a * b}" for a, b in permutations(range(1, 7), 2)), (6, 15), (5, 8)),
    ],
)
def test_a_warning_names_an_option_that_settles_it(read, caplog, text, before, after):
    network = read(lines(text))
    assert (network.size, network.tie_count) == before
    (warning,) = (each.message for each in caplog.records if each.levelname == "WARNING")
    caplog.clear()
    network = read(lines(text), **options_in(warning)[0])
    assert (network.size, network.tie_count) == after
    assert warning not in caplog.text


def test_of_several_values_the_user_picks_one(read):
    text = lines(all_pairs("ego,alter,knows,hours", more=",0") + "/1,4,0,3")
    with pytest.raises(InputError, match="`value_column` one of 'knows', 'hours'"):
        read(text)
    assert plain_ties(read(text, value_column="knows")) == TIES
    network = read(text, value_column="hours", source_column="alter", target_column="ego")
    assert (network.size, tie_values(network, "hours")) == (4, {("4", "1"): 3})


def test_pairs_may_be_complete_only_within_groups(read):
    rows = (f"{g}{a},{g}{b},{int(a + b == 3)}" for g in "xyz" for a, b in permutations(range(4), 2))
    assert read(lines("from,to,met/" + "/".join(rows))).tie_count == 6


def test_a_roster_keeps_its_other_columns_and_asks_which_question(read):
    text = lines("id,f1,f2,friend1,friend2,advice1,advice2/1,1,2,2,3,3,/2,2,3,,,1,/3,1,1,1,,,")
    with pytest.raises(InputError, match=r"'friend', 'advice'.*`target_column='friend'`"):
        read(text)
    network = read(text, "id,opinion\n1,a\n2,NA\n3,b\n", target_column="advice")
    assert directions(network) == {("1", "3"), ("2", "1")}
    assert attributes(network)["f2"] == [2, 3, 1]
    assert attributes(network)["opinion"] == ["a", None, "b"]


def test_what_networkx_writes(read):
    grid = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(grid, {tie: n + 1 for n, tie in enumerate(grid.edges)}, "weight")
    expected = pairs(read_network(grid).network)
    assert pairs(read("\n".join(nx.generate_adjlist(grid)), name="x.adjlist")) == expected
    listed = read("\n".join(nx.generate_edgelist(grid)))
    assert tie_values(listed, "weight") == {pair: n + 1 for n, pair in enumerate(expected)}


def test_frames_have_the_same_layouts():
    club = nx.karate_club_graph()
    expected = tie_values(read_network(club).network, "weight")
    square = nx.to_pandas_adjacency(club)
    stacked = square.stack().rename_axis(["from", "to"]).rename("weight")
    for frame in square, pd.DataFrame(square.to_numpy()), stacked.reset_index(), stacked.to_frame():
        assert tie_values(read_network(frame).network, "weight") == expected
    named = nx.to_pandas_adjacency(nx.florentine_families_graph())
    assert read_network(named).network.tie_count == 20
    crossed = pd.crosstab(pd.Series(["a", "b", "c"], name="who"), pd.Series(["x", "y", "x"]))
    assert pairs(read_network(crossed).network) == [("a", "x"), ("b", "y"), ("c", "x")]
    roster = pd.DataFrame({"id": [1, 2, 3], "friend1": [2, 3, None], "friend2": [3, None, None]})
    assert pairs(read_network(roster).network) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_a_matrix_longer_than_the_rows_that_are_sampled(read):
    rows = nx.to_numpy_array(nx.path_graph(210), dtype=int).astype(str)
    assert read("\n".join(map(" ".join, rows))).tie_count == 209


LOG = lines(
    "from,to,kind,n,day/a,b,reply,1,2031-01-01/a,b,Quote,2,2031-01-02 10:00/b,c,like,3,2031-02-01"
)


@pytest.mark.parametrize(
    ("conditions", "sums"),
    [
        ("kind=quote", [2]),
        (["kind=quote", "kind = like"], [2, 3]),
        ("kind!=like", [3]),
        (["n>=2", "n<3"], [2]),
        ("n=3.0", [3]),
        ("day<=2031-01-02", [3]),
        ("to=c", [3]),
    ],
)
def test_rows_are_filtered_before_repeats_are_summed(read, conditions, sums):
    assert list(tie_values(read(LOG, keep_rows=conditions), "n").values()) == sums


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep_rows": "kind"}, "is no condition"),
        ({"keep_rows": "size>1"}, "no column 'size'"),
        ({"keep_rows": "kind=poke"}, "one of 'reply', 'Quote', 'like'"),
        ({"keep_rows": "kind>1"}, "cannot be compared"),
        ({"keep_rows": "n>9"}, "no row has 'n>9'"),
        ({"layout": "wide"}, "`layout` cannot be"),
        ({"layout": "neo4j"}, "lacks one of '_id'"),
        ({"layout": "matrix", "source_column": 1}, "`source_column` has no meaning"),
    ],
)
def test_a_wrong_option_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(LOG, **options)
