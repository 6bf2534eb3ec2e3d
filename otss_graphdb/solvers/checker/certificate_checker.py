"""Checking a certificate cut by cut, and adding up its duals in whole numbers.

The sum is a bound by weak duality, free of rounding errors, and takes linear time. Where it falls
short of the claim, CP-SAT solves the master problem of the checked cuts while there is time.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from otss_graphdb.errors import InputError
from otss_graphdb.kernels.arrays import Flags, Ints
from otss_graphdb.model.graph import component_labels, undirected_graph
from otss_graphdb.model.instance import Instance
from otss_graphdb.model.shadows import resized, with_shadows
from otss_graphdb.model.variants import CAMPAIGN_VARIANTS, COMMON_VARIANTS, require_variants
from otss_graphdb.runtime.clock import Clock
from otss_graphdb.runtime.work import WorkMeter
from otss_graphdb.solvers.certificates.certificate import LARGEST_DUAL, UNIT, Certificate
from otss_graphdb.solvers.certificates.counting import counting_bound
from otss_graphdb.solvers.certificates.cuts import SLACK, Cuts, usable_variables
from otss_graphdb.solvers.certificates.goals import above_the_floor, has_cuts, relaxed_campaign
from otss_graphdb.solvers.certificates.relaxation import monotone_relaxation, relaxed_instance
from otss_graphdb.solvers.checker.bisection_checker import BisectionChecker
from otss_graphdb.solvers.checker.components import component_bound
from otss_graphdb.solvers.checker.cut_checker import CutChecker
from otss_graphdb.solvers.checker.tie_checker import TieChecker
from otss_graphdb.solvers.context.job import IMPOSSIBLE
from otss_graphdb.solvers.presolve.reductions import reduce

# Add a variant only once docs/internals/bounds.md proves it.
VARIANTS = COMMON_VARIANTS + CAMPAIGN_VARIANTS


class Row(NamedTuple):
    literals: dict[int, int]  # with their coefficients
    needs: int
    dual: int
    waivers: dict[int, tuple[int, int]]  # by seed, the tie's weight and what the agent can spare


def check(
    instance: Instance,
    certificate: Certificate,
    clock: Clock | None = None,
    *,
    wanted: int = 0,
    solution: Flags | None = None,
) -> int:
    """Return the bound that could be checked in time, or IMPOSSIBLE if there is no solution.

    If that is less than `wanted`, each component is also bounded from scratch, up to its cost in
    the `solution`. Raises `InputError` if a cut or a forced seed of the certificate does not hold.
    """
    require_variants(instance, VARIANTS, "The certificate checker")
    clock = clock or Clock()
    if not has_cuts(instance):
        instance = with_shadows(instance)
        solution = None if solution is None else resized(solution, instance.size)
        return _check_campaign(above_the_floor(instance), certificate, clock, wanted, solution)
    if ((certificate.duals < 0) | (certificate.duals > LARGEST_DUAL)).any():
        raise InputError("The certificate has a weight out of range.")
    impossible = certificate.cuts.are_impossible
    if impossible.any():  # Such a cut says that there is no solution, and needs no others.
        certificate = certificate.only(impossible & (np.cumsum(impossible) == 1))
    forced = _checked_forced(instance, certificate.forced)
    real = instance._replace(given=instance.given | forced)
    instance = _relaxed_where_asked(real, certificate)
    components = _checked_rows(instance, certificate, clock)
    bounds = [_dual_bound(rows, instance) for rows in components]
    paid = real.cost(forced)
    proven = paid + sum(bounds)
    for place in np.argsort([len(rows) for rows in components], kind="stable"):
        rows = components[place]
        is_open = (
            len(rows) > 1 or instance.is_priced or max(rows[0].literals.values(), default=1) > 1
        )
        if proven < certificate.claim and is_open and not clock.expired:
            gain = max(0, _integer_bound(rows, instance, clock) - bounds[place])
            proven, bounds[place] = proven + gain, bounds[place] + gain
    if proven < wanted:
        named = (
            [max(each, ~each) for row in rows for each in (*row.literals, *row.waivers)]
            for rows in components
        )
        agents = (np.unique(np.array(each, np.int64) % real.size) for each in named)
        known = zip(agents, bounds, strict=True)
        proven = max(proven, paid + component_bound(real, known, solution, clock))
    return min(proven, IMPOSSIBLE)


def _check_campaign(
    instance: Instance, certificate: Certificate, clock: Clock, wanted: int, solution: Flags | None
) -> int:
    """The certificate is that of the relaxation. Beyond it, only trying all seed sets helps."""
    relaxed = relaxed_campaign(instance)
    counted = counting_bound(relaxed)
    more = wanted if counted < wanted else 0
    proven = max(counted, check(relaxed, certificate, clock, wanted=more, solution=solution))
    if proven < wanted:
        proven = max(proven, component_bound(instance, [], solution, clock))
    return proven


def _checked_rows(instance: Instance, certificate: Certificate, clock: Clock) -> list[list[Row]]:
    """Check cuts until the time is up, and return them in groups that share no variable."""
    checker = CutChecker(instance)
    usable = np.append(usable_variables(instance), np.zeros(2 * instance.size, np.bool_))
    rows: list[Row] = []
    all_coefficients, are_ties = (
        certificate.cuts.coefficients,
        certificate.cuts.are_ties(instance.size),
    )
    ties = TieChecker(instance, checker.ending, certificate.cuts.only(are_ties))
    bisections = BisectionChecker(instance, checker.ending, certificate.bisections)
    for cut in np.argsort(-certificate.duals, kind="stable"):
        if clock.expired:
            break
        clause, needs = certificate.cuts.clause(cut), int(certificate.cuts.needs[cut])
        coefficients = all_coefficients[certificate.cuts.span(cut)]
        waivers = ties.waivers(clause) if are_ties[cut] and needs == 1 else None
        is_shown = waivers is not None or bisections.holds(clause, coefficients, needs)
        if not is_shown and (are_ties[cut] or not checker.holds(clause, needs)):
            seeds = "a seed" if needs == 1 else f"{needs} seeds"
            raise InputError(f"Set {cut + 1} of the certificate is not shown to need {seeds}.")
        is_usable = usable[np.maximum(clause, ~clause)]
        if is_usable[clause < 0].all():
            literals = zip(
                clause[is_usable].tolist(), coefficients[is_usable].tolist(), strict=True
            )
            rows.append(Row(dict(literals), needs, int(certificate.duals[cut]), waivers or {}))
    return [rows] if instance.imbalance and rows else _components(rows)


def _relaxed_where_asked(instance: Instance, certificate: Certificate) -> Instance:
    """Return the instance, relaxed in each component that has a cut marked as `relaxed`."""
    if not certificate.relaxed.any():
        return instance
    if instance.imbalance:
        raise InputError("The certificate is for perfect balance, and an imbalance is allowed.")
    # With nobody to seed, Rule 2 forces no seed that the certificate has not paid for.
    rest, agents, _ = reduce(instance._replace(seedable=np.zeros_like(instance.seedable)))
    labels = np.full(instance.size, -1)
    labels[agents] = component_labels(rest.graph())
    named = certificate.cuts.only(certificate.relaxed).variables % instance.size
    asked = np.flatnonzero(np.isin(labels[agents], labels[named]) | (len(named) == 0))
    part = rest._replace(seedable=instance.seedable.take(agents, axis=1)).induced(
        asked.astype(np.int32)
    )
    relaxed, monotone, agents = relaxed_instance(part), monotone_relaxation(instance), agents[asked]
    changes = {
        "given": relaxed.given,
        "seedable": relaxed.seedable,
        "second": monotone.second[:, agents],
        "prefer": monotone.prefer[agents],
    }
    for name, values in changes.items():
        changed = getattr(instance, name).copy()
        changed[..., agents] = values
        instance = instance._replace(**{name: changed})
    return instance


def _checked_forced(instance: Instance, seeds: Ints) -> Flags:
    forced = instance.no_seeds()
    forced.flat[seeds] = True
    is_deaf = instance.second > instance.speakers.strengths
    needed = instance.given[::-1] & ~instance.given & is_deaf & (instance.imbalance == 0)
    if (forced & ~needed).any():
        raise InputError("A seed that the certificate calls forced is not.")
    return forced


def _components(rows: list[Row]) -> list[list[Row]]:
    cuts = Cuts.of([[*row.literals, *row.waivers] for row in rows])
    size = cuts.size + int(cuts.variables.max(initial=0)) + 1
    ends = np.repeat(np.arange(cuts.size), cuts.lengths), cuts.size + cuts.variables
    components = defaultdict(list)
    for row, label in zip(rows, component_labels(undirected_graph(size, *ends)), strict=False):
        components[label].append(row)
    return list(components.values())


def _dual_bound(rows: list[Row], instance: Instance) -> int:
    """Add up the cuts as inequalities, each times its dual."""
    activity: dict[int, int] = defaultdict(int)
    demand = 0
    waivable = defaultdict(list)
    for literals, needs, dual, waivers in rows:
        if sum(literals.values()) + len(waivers) < needs:
            return IMPOSSIBLE
        for seed, (weight, spare) in waivers.items():
            waivable[seed, spare].append((Fraction(dual, weight) if weight > 1 else dual, weight))
        demand += dual * (needs - sum(times for literal, times in literals.items() if literal < 0))
        for literal, times in literals.items():
            activity[max(literal, ~literal)] += times * (-dual if literal < 0 else dual)
    seeds = SLACK * instance.size
    slacks = sorted((total for each, total in activity.items() if each >= seeds), reverse=True)
    demand -= sum(slacks[: instance.imbalance])
    prices = {each: UNIT * instance.price.item(each) for each in activity if each < seeds}
    for (seed, spare), offers in waivable.items():
        # An agent waives the ties with the best duals, or it is seeded and waives none.
        waived = _best_use(offers, spare)
        demand -= waived
        if seed in prices:
            prices[seed] += waived
    demand -= sum(max(0, activity[each] - price) for each, price in prices.items())
    return max(0, -(-demand // UNIT))


def _best_use(offers: list[tuple[Fraction | int, int]], spare: int) -> int:
    """Solve the fractional knapsack, rounded up. An offer is a dual per weight, and a weight."""
    total: Fraction | int = 0
    for rate, weight in sorted(offers, reverse=True):
        total += rate * min(weight, spare)
        spare -= min(weight, spare)
    return math.ceil(total)


def _integer_bound(rows: list[Row], instance: Instance, clock: Clock) -> int:
    """Return a lower bound on the cost of satisfying the cuts. With enough time it is exact."""
    from ortools.sat.python import cp_model

    from otss_graphdb.runtime.cpsat import run_cpsat

    model = cp_model.CpModel()
    true: dict[int, cp_model.IntVar] = defaultdict(lambda: model.new_bool_var(""))
    loads = defaultdict(list)
    for literals, needs, _, waivers in rows:
        members = [true[each] if each >= 0 else ~true[~each] for each in literals]
        for seed, (weight, spare) in waivers.items():
            members.append(model.new_bool_var(""))
            loads[seed, spare].append(weight * members[-1])
        counts = [*literals.values(), *[1] * len(waivers)]
        model.add(cp_model.LinearExpr.weighted_sum(members, counts) >= needs)
    for (seed, spare), load in loads.items():
        model.add(cp_model.LinearExpr.sum(load) + spare * true.get(seed, 0) <= spare)
    seeds = SLACK * instance.size
    model.add(sum(true[each] for each in true if each >= seeds) <= instance.imbalance)
    model.minimize(sum(instance.price.item(each) * true[each] for each in true if each < seeds))
    meter = WorkMeter(stopped=lambda: clock.expired)
    solver, status = run_cpsat(model, meter, linearization_level=2, add_lp_constraints_lazily=False)
    if status == cp_model.INFEASIBLE:
        return IMPOSSIBLE
    return int(np.ceil(solver.best_objective_bound - 1e-6))
