"""The methods `path-cover` and `integrity`."""

from collections.abc import Callable

from otss_graphdb.measures.path_cover import small_path_cover
from otss_graphdb.measures.rounds import rounds_by_modulator
from otss_graphdb.measures.vertex_integrity import small_integrity_modulator
from otss_graphdb.model.arrays import Ints
from otss_graphdb.model.graph import Graph
from otss_graphdb.solvers.job import Job
from otss_graphdb.solvers.paper.bricks import Bricks, find_bricks
from otss_graphdb.solvers.paper.frame import out_of_reach, solve_reduced
from otss_graphdb.solvers.paper.limits import MAX_INTEGRITY, MAX_PATH_COVER
from otss_graphdb.solvers.paper.programs.guesses import branch_on_rounds
from otss_graphdb.solvers.paper.programs.whole import modelled_agents, solve_whole

# CP-SAT gets the whole program up to this many agents in it.
_WHOLE_UP_TO = 300
# Beyond that the rounds are branched on first, if the hubs and the bricks' seedings are this few.
_MAX_HUBS = 6
_MAX_COLUMNS = 10_000_000


def path_cover(job: Job) -> None:
    """The paper's integer program around a 3-path cover, whose bricks are agents and pairs.

    Exact (the paper's section "Three-Path Vertex Cover"). It runs on a general solver, so the
    N-fold bound of k^O(k^3) n log^2 n does not carry over.
    """
    _solve(job, "path-cover", "3-path cover", small_path_cover, MAX_PATH_COVER)


def integrity(job: Job) -> None:
    """The integer program around at most k agents who leave bricks of at most k agents.

    Exact (the paper's section "Vertex Integrity"), and likewise without the N-fold bound.
    """
    _solve(job, "integrity", "vertex integrity", small_integrity_modulator, MAX_INTEGRITY)


def _solve(
    job: Job, method: str, parameter: str, find: Callable[[Graph, int], Ints | None], limit: int
) -> None:
    def solve(rest: Job) -> None:
        hubs = find(rest.instance.graph(), limit)
        if hubs is None:
            raise out_of_reach(method, f"no {parameter} of at most {limit} was found")
        bricks = find_bricks(rest.instance, hubs)
        if _is_worth_branching(bricks):
            branch_on_rounds(rest, bricks, method)
        else:
            longest = rounds_by_modulator(len(hubs), bricks.members.shape[1])
            solve_whole(rest, bricks, min(rest.instance.rounds, longest), method)

    solve_reduced(job, method, solve)


def _is_worth_branching(bricks: Bricks) -> bool:
    fits = len(bricks.hubs) <= _MAX_HUBS and (4.0**bricks.sizes).sum() <= _MAX_COLUMNS
    return fits and modelled_agents(bricks) > _WHOLE_UP_TO
