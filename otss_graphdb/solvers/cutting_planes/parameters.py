"""The tuning values of the cutting planes. They affect the speed, and never a bound's validity.

Work is in the units of a work limit. A *pass* is the work of one run of the process.
"""

from dataclasses import dataclass


@dataclass
class CuttingPlaneParams:
    # Each step of the first iteration gets this much work, which then grows by this factor.
    first_work: float = 0.005
    work_growth: float = 1.5
    # The loop gives up after this share of the job's limit without a better bound, plus half the
    # work up to the last gain. The share counts as at most `longest_patience` seconds.
    patience: float = 0.15
    longest_patience: float = 600.0
    # When the bound is within this many seeds of the cost, the loop waits longer for a proof.
    close_gap: int = 6
    # Bisection cuts are sought after this much work, when the LP shows which groups need one.
    work_before_bisections: float = 1.5
    # A group gets a bisection cut only with this many agents, and this mean degree among them.
    least_group: int = 30
    least_group_degree: int = 8
    # The semidefinite relaxation of a group is improved so many times, by 15 gradient steps each.
    descents: int = 15
    # The pool of cuts is first purged when it has this many literals.
    pool_capacity: int = 1_500_000
    # A component of the master problem with more literals has its bound raised one seed at a time.
    easy_component: int = 5000
    # The search for cuts against one seed set takes this many passes.
    separation_passes: int = 8
    # With this chance, no-goods are also sought in a run in which some hubs are bought as well.
    hub_no_goods: float = 0.3
    # A cut that needs one seed is added only if the LP's solution violates it by this much.
    least_violation: float = 0.05
    # A running score moves by this share towards its latest value.
    smoothing: float = 0.3
    # Barriers ignore a round limit from this many rounds up, or where one node for each seed and
    # round would exceed `most_nodes`. No-goods then enforce the limit.
    most_layers: int = 24
    most_nodes: int = 40_000_000


PARAMS = CuttingPlaneParams()
