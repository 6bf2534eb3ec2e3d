"""Each query on the running example, whose rounds the paper gives, and on a random network."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import otss_graphdb as otss
from otss_graphdb.errors import InputError, NotFoundError
from otss_graphdb.model.instance import NEVER, A, B
from otss_graphdb.model.network import simple_network
from otss_graphdb.store.connection.database import connect
from otss_graphdb.store.networks import store_network
from otss_graphdb.views.library import find_query, literal, queries
from tests.naive import naive_rounds
from tests.views.examples import HOSTILE, IDS, SEED, TIES, result_of, store_town

DRAWINGS = {"picture", "echo-chambers", "seed-neighbourhoods"}


def ask(query, network, **parameters):
    query = find_query(query)
    rows = connect().read(query.text, **query.bind({"network": network, **parameters}))
    return [tuple(row.values()) for row in rows]


def numbers(nodes):
    return [IDS.index(node["id"]) for node in nodes]


def test_overview(town):
    released = 10, 10, 2, "feasible", 1, 0, 4, 0, 9, "solve", None
    assert ask("overview", town) == [
        (*released, 0, 0, 1, "balance", "one-sided agents", 4, 0, None)
    ]


def test_before_any_run(database, name):
    store_town(name)
    assert ask("overview", name) == [(10, 10, *[None] * 17)]
    assert len(ask("picture", name)) == 10
    assert not any(ask(query, name) for query in queries().keys() - {"overview", "picture"})


def test_one_sided_by_attribute(town):
    by_camp = [("<u>east</u>", 4, 0, 4, 0, 0), ("west", 6, 0, 0, 0, 0)]
    assert ask("one-sided", town) == ask("one-sided", town, attribute="<i>camp</i>") == by_camp
    assert ask("one-sided", town, attribute="f1", limit=2) == [
        (1, 6, 0, 2, 0, 0),
        (2, 3, 0, 2, 0, 0),
    ]
    with pytest.raises(InputError, match="no attribute 'absent'; choose from"):
        otss.query("one-sided", params={"network": town, "attribute": "absent"})


def test_one_sided_agents(town):
    assert ask("one-sided-agents", town, limit=2) == [(SEED, "b", 3), (IDS[8], "b", 2)]
    assert ask("one-sided-agents", town, when="after") == []


def test_seeds_and_their_neighbourhoods(town):
    assert ask("seeds", town) == [(SEED, "a", "b", 3, 2, 2, None)]
    around = ask("seed-neighbourhoods", town, limit=2)
    assert [numbers([seed, neighbour]) for seed, _, neighbour in around] == [[4, 0], [4, 8]]


def test_pictures(town):
    picture = ask("picture", town, limit=3)
    assert sorted(numbers(agent for agent, _ in picture)) == [0, 4, 8]  # a hub, the seed, a chamber
    assert sum(len(ties) for _, ties in picture) == 2
    chambers = ask("echo-chambers", town)
    assert sorted(numbers(agent for agent, _ in chambers)) == [4, 7, 8, 9]
    assert sum(len(ties) for _, ties in chambers) == 3


def test_rounds(town):
    assert ask("rounds", town) == [
        (0, 4, 3, 3, 2, 1),
        (1, 3, 1, 4, 1, 3),
        (2, 0, 1, 3, 1, 4),
        (3, 0, 2, 1, 1, 6),
        (4, 0, 2, 0, 2, 7),
        (5, 1, 0, 0, 1, 8),
        (6, 1, 0, 0, 0, 9),
    ]


def test_border(town):
    assert ask("border", town) == [(IDS[1], "none", 1, 1, 1.0), (SEED, "b", 1, 3, 0.333)]
    assert ask("border", town, when="after", opinion="b") == [(IDS[1], "none", 1, 1, 1.0)]


def test_chain(town):
    assert ask("chain", town) == [(0, SEED), (5, IDS[8]), (6, IDS[9])]
    to_007 = [(0, "six"), (1, IDS[3]), (2, "zero"), (3, "007")]
    assert ask("chain", town, agent="007", opinion="b") == to_007
    assert ask("chain", town, agent=IDS[1]) == []


def test_runs_compared_and_recurring_seeds(town):
    compared = {what: pair for what, *pair in ask("compare-runs", town)}
    assert compared["cost"] == [3, 1]
    assert compared["requested_rounds"] == [9, None]
    assert compared["shared seeds"] == [1, 1]
    assert compared["own seeds"] == [["<b>x</b> (a)", "five (b)"], []]
    assert [*compared][:3] == ["number", "command", "cost"]
    assert not compared.keys() & {"method", "warning", "goal", "missed"}
    assert ("cost", 1, 3) in ask("compare-runs", town, first=2, second=compared["id"][0])
    recurring = [(SEED, 2, 2, 2, 0), (IDS[9], 1, 2, 1, 0), ("five", 1, 2, 0, 1)]
    assert ask("recurring-seeds", town) == recurring


def test_queries_follow_the_goal_and_the_groups(database, name):
    store_town(name)
    camps, east = "<i>camp</i>", "<u>east</u>"
    result_of(name, [SEED])
    # As an earlier release stored it.
    connect().write(
        "MATCH (:OtssNetwork {name: $name})<-[:ON]-(run) "
        "REMOVE run.missed, run.missed_before, run.missed_outcomes, run.missed_means",
        name=name,
    )
    assert ask("missed", name)[0] == (east, 4, 4, 0, 4, 0, 0, 0)
    assert ask("overview", name)[0][-5:] == ("balance", "one-sided agents", 4, 0, None)
    assert ask("groups", name) == []

    result_of(name, [SEED], goal="reach-a", group=camps.upper(), importance="f1")
    assert ask("overview", name)[0][-3:] == (11, 5, None)
    assert ask("missed", name) == [("west", 6, 1, 1, 5, 0, 0, 1), (east, 4, 4, 0, 4, 0, 0, 0)]
    assert ask("missed-agents", name) == [(IDS[1], "none", 1)]
    assert len(ask("missed-agents", name, when="before")) == 5
    assert ask("groups", name) == [("west", 6, 0, 5, 5, 0.455, False), (east, 4, 1, 6, 0, 0, False)]
    assert ask("seeds", name) == [(SEED, "a", "b", 3, 2, 2, east)]
    compared = {what: pair for what, *pair in ask("compare-runs", name)}
    assert (compared["goal"], compared["missed"]) == (["balance", "reach-a"], [0, 5])
    assert "warning" in compared
    assert [(run["goal"], run["missed"]) for run in otss.runs(name)] == [
        ("balance", 0),
        ("reach-a", 5),
    ]


def test_expected_figures_by_group_and_no_chance_is_left_behind(database, name):
    def chances():
        text = "MATCH (a:Agent {network: $n}) RETURN count(a.otss_chance_missed) AS agents"
        return connect().read(text, n=name)[0]["agents"]

    store_town(name)
    drawn = {"extra_a": [SEED], "refusal": "50%", "samples": 64}
    found = otss.estimate(name, goal="contain-b", group="<i>camp</i>", **drawn)
    expected = {(row["group"], row["expected_missed"], True) for row in found.groups}
    assert {(row[0], row[4], row[6]) for row in ask("groups", name)} == expected
    assert chances() == 10
    otss.estimate(name, **drawn | {"refusal": "25%"})
    assert chances() == 0
    compared = ask("compare-runs", name)
    assert [row[1] for row in compared[:2]] == [
        "the goals differ",
        "not tried under the same doubt",
    ]
    assert next(row[1] for row in compared if row[0] == "expected_missed") == found.expected_missed


def test_modulators_and_bags(database, name):
    store_town(name)
    otss.structure(name, measures=["vertex_cover", "treewidth"])
    ties = [{IDS[v], IDS[w]} for v, w in TIES]
    cover = {agent: (degree, pieces) for agent, degree, pieces in ask("modulator", name)}
    assert len(cover) == 5
    for agent, counts in cover.items():
        own = [tie for tie in ties if agent in tie]
        assert counts == (len(own), sum(not tie <= cover.keys() for tie in own))
    left = ask("components", name, measure="vertex_cover")
    assert sorted(agents for _, _, agents in left) == [[v] for v in sorted(IDS - cover.keys())]

    bags = ask("bags", name)
    assert bags[0][1:] == (3, sorted([IDS[0], IDS[2], IDS[3]]))
    assert all(any(tie <= set(agents) for _, _, agents in bags) for tie in ties)
    assert ask("bags", name, bag=bags[0][0]) == bags[:1]


@pytest.mark.parametrize("directed", [None, "source-to-target", "target-to-source"])
def test_border_and_chain_follow_directions_channels_and_subgraphs(database, name, directed):
    rng = np.random.default_rng(1)
    columns = {"opinion": rng.choice(["a", "b", ""], 60, p=[0.15, 0.15, 0.7]), "part": "in"}
    agents = pd.DataFrame(columns, index=[f"v{v:02}" for v in range(60)], dtype="str")
    agents.loc[::7, "part"] = "out"
    ends, channels = rng.integers(0, 60, (2, 170)), rng.choice([1, 2, 3, 3, 6, 15], 170)
    store_network(name, simple_network(agents, *ends, channels))
    result = result_of(name, ["v01"], f1=2, f2=1, directed=directed, where={"part": "in"})
    instance, ids = result._run.outcome.problem.instance, result._run.outcome.problem.network.ids
    gained = naive_rounds(instance, result._run.outcome.extra)

    for opinion in (A, B):
        held = gained[opinion] < NEVER
        speakers = [instance.speakers.around(opinion, agent) for agent in range(len(ids))]
        border = {
            (ids[agent], held[around].sum(), len(around))
            for agent, around in enumerate(speakers)
            if not held[agent] and held[around].any()
        }
        found = ask("border", name, opinion="ab"[opinion], when="after")
        assert border and {(agent, *counts) for agent, _, *counts, _ in found} == border

        chain = ids.get_indexer([agent for _, agent in ask("chain", name, opinion="ab"[opinion])])
        rounds = gained[opinion, chain]
        assert rounds[0] == 0 < rounds[-1] == gained[opinion, held].max()
        assert all(v in speakers[w] for v, w in pairwise(chain))
    assert ask("rounds", name)[-1][-1] == (gained < NEVER).all(axis=0).sum()
    assert sum(row[1] for row in ask("one-sided", name)) == len(ids)


def test_half_a_write_is_never_seen(database, name):
    store_town(name)
    result_of(name, [IDS[7]])
    result_of(name, [SEED])
    whole = {query: ask(query, name) for query in queries().keys() - DRAWINGS}
    connect().write(
        """
        MATCH (network:OtssNetwork {name: $name})-[:SHOWS]->(result) SET result.painted = false
        CREATE (network)<-[:ON]-(:OtssHidden {id: 'draft', number: 3})
        WITH network MATCH (agent:Agent {network: $name})
        SET agent.otss_outcome = 'a', agent.otss_outcome_before = 'a', agent.otss_round_a = 1
        CREATE (twin:Agent)-[:KNOWS]->(twin) SET twin = properties(agent), twin.otss_key = 'next'
        """,
        name=name,
    )
    assert {query: ask(query, name) for query in whole} == whole
    assert not any(ask(query, name) for query in DRAWINGS)


@pytest.mark.parametrize("query", queries().values(), ids=queries())
def test_every_query_starts_from_an_index(town, query):
    def operators(step):
        yield step["operatorType"]
        for child in step.get("children", []):
            yield from operators(child)

    with connect().session(write=False) as session:
        plan = session.run(f"EXPLAIN {query.text}", query.bind({"network": town})).consume().plan
    assert any("IndexSeek" in operator for operator in operators(plan))
    assert not any("Scan" in operator for operator in operators(plan))


def test_values_written_into_a_query_stay_text(town):
    texts = [HOSTILE, "\\", "\\\\u0027", '\\"', "é😀\n"]
    assert connect().read(f"RETURN [{', '.join(map(literal, texts))}] AS t") == [{"t": texts}]
    assert connect().read(find_query("seeds").standalone({"network": town}))[0]["agent"] == SEED


@pytest.mark.parametrize("query", queries().values(), ids=queries())
def test_a_header_names_exactly_the_parameters_in_use(query):
    declared = {f"${parameter.name}" for parameter in query.parameters}
    assert set(re.findall(r"\$\w+", query.text)) == declared
    assert query.question.endswith("?")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs a network"),
        ({"network": "n", "limit": "-1"}, "whole number"),
        ({"network": "n", "opinion": "c"}, "one of a, b"),
        ({"network": "n", "limt": 1}, "no parameter 'limt'"),
    ],
)
def test_bad_parameters_are_named(given, message):
    with pytest.raises(InputError, match=message):
        find_query("border").bind(given)


def test_an_unknown_query():
    with pytest.raises(NotFoundError, match="otss query"):
        find_query("borders")
