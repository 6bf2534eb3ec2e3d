"""The methods `path-cover` and `integrity`: the paper's N-fold integer program, on CP-SAT.

Exact (the paper's sections "Three-Path Vertex Cover" and "Vertex Integrity"). A 3-path cover leaves
bricks of one or two agents, and a modulator for the integrity k bricks of at most k. The solver is
a general one, so the N-fold bound of k^O(k^3) n log^2 n does not carry over.
"""

from otss_graphdb.kernels.arrays import Ints
from otss_graphdb.measures.modulators.search_tree import small_modulator
from otss_graphdb.measures.modulators.shape import NO_PATH_OF
from otss_graphdb.measures.rounds import rounds_by_modulator
from otss_graphdb.measures.vertex_integrity import small_integrity_modulator
from otss_graphdb.model.variants import Variant
from otss_graphdb.solvers.context.job import Job
from otss_graphdb.solvers.paper.bricks import find_bricks
from otss_graphdb.solvers.paper.parameterised import PAPERS_VARIANTS, ParameterisedMethod

# The compact model is used at once up to the first number of merged agents, never above the second.
_FEW_AGENTS, _MAX_AGENTS = 50, 1000
# Otherwise branch and bound goes first, if the modulator and the bricks' seedings are within these.
_MAX_MODULATOR, _MAX_COLUMNS = 6, 5_000_000
# If the compact model can follow, it gets this share of the limit, and at most so many seconds.
_BRANCHING_SHARE, _MOST_BRANCHING = 0.5, 10.0


def _solve(method: ParameterisedMethod[Ints], job: Job, modulator: Ints) -> None:
    # These load OR-Tools, which is slow, and is not needed to ask for the methods' reach.
    from otss_graphdb.solvers.paper.integer_program import branch_and_bound, compact_model

    bricks = find_bricks(job.instance, modulator)
    size, largest = len(modulator), bricks.agents.shape[1]
    agents = compact_model.modelled_agents(bricks)
    fits = agents <= _MAX_AGENTS
    few_columns = (4.0**bricks.sizes).sum() <= _MAX_COLUMNS
    if agents > _FEW_AGENTS and size <= _MAX_MODULATOR and few_columns:
        part = job.share(_BRANCHING_SHARE, _MOST_BRANCHING) if fits else job
        if branch_and_bound.branch_on_rounds(part, bricks, method.name) and not fits:
            return
        job = job.last_share(1 - _BRANCHING_SHARE)
    if job.finished:
        return
    if not fits:
        found, kinds = f"{method.parameter} {max(size, largest)}", len(bricks.counts)
        raise method.out_of_reach(f"{found} is too large for {kinds:,} kinds of component")
    longest = min(rounds_by_modulator(size, largest), 2 * job.instance.size)
    compact_model.solve_compact(job, bricks, min(job.instance.rounds, longest), method.name)


path_cover = ParameterisedMethod(
    "path-cover",
    "path_cover_3",
    "3-path cover",
    limit=20,
    comfortable=5,
    variants=(*PAPERS_VARIANTS, Variant.IMBALANCE),
    find=lambda graph, limit: small_modulator(graph, NO_PATH_OF[3], limit),
    solve=_solve,
)
integrity = ParameterisedMethod(
    "integrity",
    "vertex_integrity",
    "vertex integrity",
    limit=12,
    comfortable=4,
    variants=(*PAPERS_VARIANTS, Variant.IMBALANCE),
    find=small_integrity_modulator,
    solve=_solve,
)
