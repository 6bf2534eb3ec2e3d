"""`explain`: one agent's story. It stands apart from the other views, which are slow to import."""

from otss_graphdb.errors import NotFoundError
from otss_graphdb.formats.values import id_text
from otss_graphdb.options.commands import Agent, AnyRun, Solved
from otss_graphdb.options.public import public
from otss_graphdb.problem.columns import select_agents
from otss_graphdb.results.loading import names_a_network, outcome_of
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.options import advice
from otss_graphdb.views.explanation import CERTAIN_TIES, Explanation, explain_agent


@public
def explain(source: Solved, agent: Agent, *, run: AnyRun = None) -> Explanation:
    """How an agent gained each opinion, or what it lacked; for an extra seed, what rests on it.

    Returns:
        The agent's story for each opinion, with the extra seeds and without.

    Raises: InputError, NotFoundError, DatabaseError

    Example:
        >>> import networkx as nx, otss_graphdb as otss
        >>> spread = otss.simulate(nx.path_graph(3), threshold=1, seeds_a=[0])
        >>> otss.explain(spread, 2).after["a"].heard_from
        {'1': 1}
    """
    outcome = outcome_of(source, run)
    try:
        place = select_agents(outcome.problem.network, [agent], "explain").argmax()
    except NotFoundError:
        if names_a_network(source):
            _refuse_an_outsider(source, id_text(agent))
        raise
    if outcome.problem.question.uncertainty.has_random_ties:
        log.warning(
            f"{CERTAIN_TIES} Each agent's chance is in {advice('`to_frame`', '`otss export`')}."
        )
    return explain_agent(outcome, int(place))


def _refuse_an_outsider(name: str, agent: str) -> None:
    from otss_graphdb.store.extract import extract

    if agent in extract(name, {})[0].ids:
        raise NotFoundError(
            f"Agent {agent!r} is in {name!r}, but not in that run: it was added later, or is "
            "outside the run's subgraph. Solve again to include it."
        ) from None
