"""Under exposure every view counts what agents hear, and a floor is put into words."""

import networkx as nx

import otss_graphdb as api
from otss_graphdb.results.sections import OUTLOOK
from otss_graphdb.views.report import report_html
from otss_graphdb.views.verdict import bound_sentence
from tests.commands import otss

# Nothing spreads. Agents 1 and 2 hear a from 0, and 2 and 4 hear b from 3. Agent 5 hears nothing.
TIES = "source,target\n0,1\n0,2\n2,3\n3,4\n4,5\n"
AGENTS = "id,side\n0,x\n1,x\n2,x\n3,y\n4,y\n5,y\n"
MODEL = {"threshold": 3, "seeds_a": [0], "extra_b": [3], "exposure": True, "group": "side"}


def test_the_figures_the_explanation_and_the_page_count_what_is_heard(tmp_path, page):
    ties, agents, saved = (tmp_path / name for name in ("ties.csv", "agents.csv", "run.json"))
    ties.write_text(TIES)
    agents.write_text(AGENTS)
    found = api.simulate(ties, agents=agents, **MODEL, out=saved)
    assert found.endings == {"both": 1, "only_a": 2, "only_b": 2, "neither": 1}
    assert [(row["missed"], row["missed_before"]) for row in found.groups] == [(2, 3), (2, 0)]
    told = api.explain(found, "2")
    assert (told.outcome, told.outcome_before, told.after["b"].exposed) == ("both", "a", True)
    assert api.explain(found, "3").without["b"].missed == ["2"]
    assert "counts all the same" in otss("explain", saved, 1).stdout

    page.set_content(report_html(found._run, None, None))
    counts = page.locator("#after [data-count]").all_inner_texts()
    assert counts == ["1", "2", "2", "1"]
    assert "or hears from somebody who does" in page.locator("#assumed").inner_text()
    page.evaluate("visit(agentWithId.get('2'))")
    story = page.locator("#story").inner_text()
    assert "ends with both opinions" in story and "counts all the same" in story


def test_a_floor_is_told_with_the_room_that_it_leaves():
    run = api.estimate(nx.path_graph(9), threshold=1, seeds_a=[0], doubt=0, samples=64)._run
    assert bound_sentence(run) == ""
    run = run.with_section(OUTLOOK, run[OUTLOOK] | {"missed_bound": 6.5})
    assert "fewer than 6.5 agents" in (told := bound_sentence(run)) and "about 2.5" in told
    assert told in report_html(run, None, None) and "no plan of this cost or less" in told
    budgeted = run.with_section(OUTLOOK, run[OUTLOOK] | {"budget": 2})
    assert "no plan within the budget" in bound_sentence(budgeted)
