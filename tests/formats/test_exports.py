"""Lists in a cell, ids within groups, and what common programs export. `¶` ends a line."""

import pandas as pd
import pytest

from otss_graphdb.errors import InputError
from otss_graphdb.formats.reading import read_network
from tests.formats.plain import attributes, directions, options_in, pairs

# Each case holds these ties, between agents that are numbered or named.
TIES = {("Kim", "Lou"), ("Kim", "Max"), ("Lou", "Max"), ("Max", "Noa")}
NAMES = {"1": "Kim", "2": "Lou", "3": "Max", "4": "Noa"}
IMPORT_IDS = ",".join(['"{""ImportId"":""x""}"'] * 6)
QUALTRICS = "StartDate,Status,ResponseId,Q1,Q2_1,Q2_2¶Start Date,Type,Response ID,Name,Pal,Pal¶"
ANSWERS = "¶".join(
    f"2031-05-0{n} 10:00,IP,R_{n},{row}"
    for n, row in enumerate(["Kim,Lou,Max", "Lou,Max,", ",,", "Max,Noa,none", "Noa,N/A,"], 1)
)


@pytest.fixture
def read(read):
    return lambda *texts, **options: read(*(t.replace("¶", "\n") for t in texts), **options)


def named(network):
    return {tuple(NAMES.get(end, end) for end in pair) for pair in directions(network)}


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Strength¶Kim,Lou|Max,2¶Lou,Max,1¶Max,Noa,1",
        "From,To¶Kim,Lou / Max¶Lou,Max¶Max,Noa",
        "From,To¶Kim,Lou、Max¶Lou,Max¶Max,Noa",
        "From,To¶Kim,Lou¶Kim | Lou,Max¶Max,Noa",
        'source,target,w¶Kim,"Lou, Max",2¶Lou,Max,1¶Max,Noa,1',
        'source,target,w¶1,"2,3",2¶2,3,1¶3,4,1',
        'source,target,w¶Kim,"[""Lou"", ""Max""]",2¶Lou,[\'Max\'],1¶Max,"c(""Noa"")",1¶Noa,[],1',
        '{"user":"Kim","mentions":["Lou","Max"]}¶{"user":"Lou","mentions":["Max"]}¶'
        '{"user":"Max","mentions":["Noa"]}¶{"user":"Kim","mentions":[]}',
        "name,friends¶Kim,Lou and Max¶Lou,Max¶Max,Noa¶Noa,nobody",
        "id,friends¶1,2 3¶2,3¶3,4¶4,.",
        "id,first_id,first_met,second_id,second_met¶1,2,1,3,2¶2,3,2,,¶3,4,1,,¶4,,,,",
        "id,friend1,friend2¶1,2,3¶2,3,97¶3,4,-9¶4,.a,888",
        'Timestamp,Email,Your name?,Friends?,Age¶9:00,k@x,Kim,"Lou, Max",7¶9:05,l@x,Lou,Max,8¶'
        '9:07,m@x,Max,Noa,7¶9:08,n@x,Noa,,7¶9:09,k@x,Kim,"Lou, Max",8',
        f"{QUALTRICS}{IMPORT_IDS}¶{ANSWERS}",
        QUALTRICS + ANSWERS,
        "id,source,author.username,in_reply_to_username,retweeted_username,author_id¶"
        "7,web,Kim,,Lou,5¶8,web,Kim,,Max,5¶9,web,Oli,Kim,,6¶10,web,Lou,,Max,4¶11,web,Max,,Noa,3",
        "from,to,w¶Kim,Lou,1¶Kim,Max,1¶Lou,Max,1¶Max,Noa,1¶Noa,n/a,1¶Lou,.,1¶Kim,,1¶NA,Kim,1",
        "from,to¶1,2¶1,3¶2,3¶3,4¶4,-99¶1,9999¶2,9999",
        "id,friend_a,friend_b,friend_c¶1,2,3,¶2,3,,¶3,4,,¶4,,,",
        "StartDate,Q1,Pick_1,Pick_2¶Start Date,Id,Pal,Pal¶2031-05-01,1,2,3¶,2,3,¶,3,4,-99¶,4,,",
        "from,to¶Kim,Lou¶Kim,Max¶Lou,Max¶Max,Noa¶Noa,0¶Kim,0¶Lou,-9",
        "```csv¶id,friend1,friend2¶1,2,3¶2,3,¶3,4,¶4,,¶```",
        "dl n=4 format=nodelist1b¶data:¶2 2 3¶1 3¶1 4¶0",
        "nodedef>name¶edgedef>a,b,Directed¶1,2,true¶1,3,true¶2,3,TRUE¶3,4,true",
    ],
)
def test_the_same_ties(read, text):
    network = read(text)
    assert (network.size, named(network)) == (4, TIES)


@pytest.mark.parametrize("code", ["NA", ".", "unknown", "(blank)", "[deleted]", "-99", "9999"])
@pytest.mark.parametrize("ids", [NAMES, NAMES.values()])
def test_a_missing_code_at_both_ends_is_no_hub(read, caplog, code, ids):
    a, b, c, d = ids
    rows = [(a, b), (a, c), (b, c), (c, d), (a, code), (b, code), (code, d), (code, "n/a")]
    text = "from,to¶" + "¶".join(map(",".join, rows))
    network = read(text)
    assert (network.size, named(network)) == (4, TIES)
    assert read(text, **options_in(caplog.text)[0]).tie_count == 8


def test_the_outcome_none_is_a_value(read):
    network = read("from,to¶a,b¶b,c", "id,otss_outcome¶a,none¶b,both¶c,NA")
    assert attributes(network)["otss_outcome"] == ["none", "both", None]


def test_lists_and_gaps_in_a_frame():
    frame = pd.DataFrame({"from": [1, 2, 3, 4], "to": [[2, 3], [3], [4], None]})
    assert named(read_network(frame).network) == TIES


@pytest.mark.parametrize(
    "text",
    [
        'from,to¶"Lee, Ann","Kim, Bo"¶"Kim, Bo","Lee, Cy"',
        "from,to¶sp|P1|A,sp|P2|B¶sp|P2|B,sp|P3|C",
        'person,company¶Kim,"Acme, Inc."¶Lou,"Acme, Inc."',
        "from,to¶[bot],Kim¶Kim,Lou",
        "from,to¶DE,NA¶DE,FR",
        "exporter,importer¶DE,NA¶DE,FR",
        "from,to¶Nan,Na¶Na,Kim",
        "from,to¶Kim,AC / DC¶Lou,AC / DC",
    ],
)
def test_names_that_only_look_like_lists_or_gaps(read, text):
    network = read(text)
    assert (network.size, network.tie_count) == (3, 2)


def test_an_id_in_the_table_of_agents_is_one_agent(read):
    network = read("from,to¶a,b¶b,a|b¶a,NA", "id¶a¶b¶a|b¶NA")
    assert pairs(network) == [("a", "b"), ("b", "a|b"), ("a", "NA")]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ('from,to,w¶Kim,"Lou, Max, Oli",1¶Lou,Noa,1', [(5, 4), (4, 2)]),
        ("from,to,w¶a,b,1¶c,,¶b,d,2", [(3, 2)]),
        ("from,to¶a,b¶c,", [(3, 1)]),
        ("school,id,friend1,friend2¶N,1,2,¶N,2,3,1¶N,3,,¶S,1,3,¶S,2,,¶S,3,,", [(6, 3), (3, 3)]),
        ("cls,pid,friend1,friend2¶N,1,2,¶N,2,3,1¶N,3,,¶S,1,3,¶S,2,,¶S,3,,", [(6, 3), (3, 3)]),
        ("*Network a.net¶*Vertices 2¶*Edges¶1 2¶*Network b¶*Vertices 3¶*Arcs¶1 3¶2 3", [(2, 1)]),
    ],
)
def test_each_cure_of_a_refusal_works(read, text, counts):
    with pytest.raises(InputError) as raised:
        read(text)
    networks = [read(text, **cure) for cure in options_in(str(raised.value))]
    assert [(each.size, each.tie_count) for each in networks] == counts


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ('from,to,w¶Kim,"Lou, Max",1¶Noa,Oli,1', [(4, 2), (5, 3), (4, 2)]),
        ("from,to,w¶Kim,Lou|Max,1¶Noa,Oli,1", [(5, 3), (4, 2)]),
        ("egoID,from,to¶7,1,2¶7,2,3¶8,1,2¶8,1,3", [(3, 3), (6, 4), (3, 3)]),
        ("egoID,alterID¶7,1¶7,2¶8,1", [(4, 3), (5, 3), (4, 3)]),
        ("ego,alter1,alter2¶7,a,b¶7,b,c¶8,a,b¶8,a,c", [(3, 3), (6, 4), (3, 3)]),
    ],
)
def test_each_cure_of_a_warning_works(read, caplog, text, counts):
    networks = [read(text)]
    (warning,) = (each.message for each in caplog.records if each.levelname == "WARNING")
    caplog.clear()
    networks += [read(text, **cure) for cure in options_in(warning)]
    assert [(each.size, each.tie_count) for each in networks] == counts
    assert "WARNING" not in caplog.text


def test_a_scope_reaches_the_table_of_agents(read):
    ties, agents = "school,from,to¶N,1,2¶S,1,2¶S,2,NA", "school,id,age¶N,1,7¶N,2,8¶S,1,9¶S,2,8"
    with pytest.raises(InputError, match="also in line 2") as raised:
        read(ties, agents)
    network = read(ties, agents, **options_in(str(raised.value))[0])
    assert pairs(network) == [("N:1", "N:2"), ("S:1", "S:2")]
    assert attributes(network) == {"school": list("NNSS"), "age": [7, 8, 9, 8]}
    assert attributes(read(ties, "id,age¶S:2,8", scope=1))["age"] == [8, None, None, None]
    with pytest.raises(InputError, match="add the column that `scope` names"):
        read(ties, "id,age¶1,7", scope="school")


def test_an_ego_keeps_its_id_beside_its_alters(read):
    network = read("ego,alter¶1,1¶1,2¶2,1", scope="ego")
    assert pairs(network) == [("1", "1:1"), ("1", "1:2"), ("2", "2:1")]


def test_a_pajek_project(read):
    head = '*Vertices 3¶1 "p"¶2 "q"¶3 "r"¶'
    text = f"*Network a.net¶{head}*Edges¶1 2¶*Network b.net¶{head}*Arcs¶2 3 5¶"
    text += "*Cluster c¶1¶*Partition side¶*Vertices 3¶1¶1¶2¶*Vector other¶*Vertices 1¶7"
    assert pairs(read(text, keep_rows="relation=b.net")) == [("q", "r")]
    both = read(text, keep_rows=["relation=a", "relation=b"])
    assert (both.tie_count, attributes(both)["side"]) == (2, [1, 1, 2])


@pytest.mark.parametrize("name", ["¿Qué pasó?", "Muñoz López", "¡Hola!"])
def test_spanish_in_cp1252(save, name):
    assert read_network(save(f"from,to\na,{name}".encode("cp1252"))).network.ids[1] == name
