"""The operators of the budgeted and the robust search. docs/internals/budgets.md describes them."""

from otss_graphdb.solvers.context.operators import Operator


class Budgeted(Operator):
    LACKING_HUBS = "hubs with the opinion that they lack"
    MIRROR = "mirror"
    GREEDY = "greedy"
    NO_SEEDS = "start from no seeds"
    SOLUTION = "start from a solution"
    MORE_HUBS = "start with more hubs"
    STAGES = "cutting down in stages"

    PAIR = "move to both opinions"
    HUB = "move to a hub"
    LISTENER = "move to a listener"
    SIBLING = "move to a listener's speaker"

    # Only the robust search has these.
    NEIGHBOUR_MOVES = "neighbour moves"
    BLOCKS = "exchange of several seeds"
    CORRECTIONS = "learning from exchanges"
