"""The covering program itself, on CP-SAT."""

import math
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from otss_graphdb.model.arrays import Flags
from otss_graphdb.solvers.bounds.effort import Effort
from otss_graphdb.solvers.bounds.program import Program
from otss_graphdb.solvers.cpsat import new_solver, run_solver
from otss_graphdb.solvers.job import IMPOSSIBLE


def least_seeds(
    program: Program, most: int, effort: Effort, work: float
) -> tuple[int, Flags | None]:
    """A bound on the optimum, up to one above `most`; and any solution within `most`."""
    model = cp_model.CpModel()
    columns = [model.new_bool_var("") for _ in program.variables]
    rows = program.cuts.renamed(program.columns)
    for row in range(rows.size):
        model.proto.constraints.add().bool_or.literals.extend(rows.clause(row).tolist())
    cost = cp_model.LinearExpr.sum([columns[seed] for seed in np.flatnonzero(program.is_seed)])
    model.add(
        sum(columns[excuse] for excuse in np.flatnonzero(~program.is_seed)) <= program.excuses
    )
    model.add(cost <= most)
    model.minimize(cost)

    job = replace(effort.job, work_limit=min(work, effort.left))
    solver = new_solver(job)
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.add_lp_constraints_lazily = False
    status = run_solver(job, solver, model)
    effort.spent += solver.deterministic_time + 0.002
    effort.count(100 * len(rows.literals))
    if status == cp_model.INFEASIBLE:
        return min(most + 1, IMPOSSIBLE), None
    bound = min(math.ceil(solver.best_objective_bound - 1e-6), most + 1)
    if status == cp_model.UNKNOWN:
        return bound, None
    return bound, np.array(list(solver.response_proto.solution)[: len(columns)], np.bool_)
