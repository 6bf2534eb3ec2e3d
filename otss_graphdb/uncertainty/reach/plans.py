"""Plans from reverse reachable sets, as in OPIM-C (Tang, Tang, Xiao and Yuan, SIGMOD 2018).

A pilot shows which agents may be worth buying. The sets that follow keep only those, which makes
them few and short. The greedy cover of these sets is then improved by swaps.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otss_graphdb.kernels.arrays import Flags, Longs
from otss_graphdb.kernels.selection import largest
from otss_graphdb.model.lanes import LANES
from otss_graphdb.runtime.work import STEPS_PER_UNIT, WorkMeter
from otss_graphdb.solvers.budgeted.scheduler import work_left
from otss_graphdb.solvers.context.job import Job, workers_of
from otss_graphdb.uncertainty.distribution import Distribution
from otss_graphdb.uncertainty.estimation import Trial, run_trial
from otss_graphdb.uncertainty.reach.cover import Cover, last_rate, shortlist
from otss_graphdb.uncertainty.reach.sets import MOST_MEMBERS, Sets, Source, joined
from otss_graphdb.uncertainty.reach.triggering import Triggering
from otss_graphdb.uncertainty.reliance import Reliance
from otss_graphdb.uncertainty.sampling import Purpose
from otss_graphdb.uncertainty.sharing import Sharing


class ReachParams(NamedTuple):
    # A network is small up to so many agents.
    small: int = 200
    # The pilot gets this fraction of the work, and at most so many units.
    for_pilot: float = 0.06
    most_for_pilot: float = 0.15
    # An agent stays a candidate if its sets in the pilot, with so many standard errors added, reach
    # this fraction of what the last seed gained.
    errors: float = 3.0
    nearness: float = 0.85
    # There are enough sets once the last seed gains so many.
    ample_gain: int = 20_000
    # Covering takes about so many steps for each member of a set.
    steps_a_member: int = 6
    # The substitutes are chosen with this fraction of the work, and measured with the rest.
    for_substitutes: float = 0.4
    # A seed's row takes so many steps apart from its candidates. So many rows are always paid for.
    steps_a_row: int = 4000
    least_rows: int = 256
    # A curve draws the sets that choose its seeds with this fraction of the work.
    for_order: float = 0.6
    # A curve has up to so many points beside that of no seeds.
    points: int = 12
    # Without an imbalance to meet, a curve ends where this fraction of the gain is left to be had.
    negligible: float = 0.005
    # A plan meets an imbalance if it does so by so many standard errors.
    caution: float = 2.0


_PARAMS = ReachParams()


def sets_suffice(model: Triggering, job: Job) -> bool:
    """Whether the exchanges would add nothing. The sets know nothing of late opinions, too few are
    drawn where they are dear, and a small network leaves time for a wider search."""
    if model.size <= _PARAMS.small or job.instance.rounds < job.instance.deadline:
        return False
    return not Source.of(model, (job.random_seed, Purpose.TRAINING)).is_dear


def reach_seeds(model: Triggering, job: Job) -> Flags:
    """The best seed set found within `job.budget`."""
    assert job.budget is not None
    source = Source.of(model, (job.random_seed, Purpose.TRAINING)).with_sentinels(job.budget / 2)
    budget = job.budget - int(model.prices[source.sentinels].sum())
    sets, meter = _gathered(source, budget, job)
    covers = [Cover.of(sets, model.prices)]
    if len(np.unique(covers[0].prices)) > 1:
        # By gain for the price alone, a cheap seed may leave no room for a far better one.
        covers.append(covers[0].copy())
        covers[1].fill(budget, by_price=False)
    covers[0].fill(budget)
    best = max(covers, key=lambda cover: cover.covered)
    best.swap(budget, meter)
    return model.extra_of(np.append(source.sentinels, sets.agents[best.is_chosen]))


def reach_curve(
    distribution: Distribution, model: Triggering, job: Job, samples: int
) -> list[Flags]:
    """Seed sets from none up to `job.budget`, each dearer and better than the one before.

    The last is the cheapest that should meet the allowed imbalance on so many fresh samples, or
    else the cheapest with nearly all of the gain.
    """
    budget = int(model.prices.sum()) if job.budget is None else job.budget
    source = Source.of(model, (job.random_seed, Purpose.TRAINING)).with_sentinels(budget / 2)
    budget -= int(model.prices[source.sentinels].sum())
    sets, _ = _gathered(source, budget, job.share(_PARAMS.for_order))
    order = sets.agents[Cover.of(sets, model.prices).fill(budget)[0]]

    key, rest = (job.random_seed, Purpose.VALIDATION, 3), job.last_share(1 - _PARAMS.for_order)
    is_kept = model.extra_of(order)[model.opinion]
    sets, _ = _drawn(Source.of(source.model, key), is_kept, rest, sets.draws)
    gains = Cover.of(sets, model.prices).choose(order)
    shares = 1 - np.cumsum(np.append(sets.reached, gains)) / sets.draws
    missed, allowed = shares * model.total, job.instance.imbalance
    variances = shares * (1 - shares) * model.total**2 / sets.draws
    if allowed and (missed <= allowed).any():
        extra = model.extra_of(np.append(source.sentinels, order[: (missed <= allowed).argmax()]))
        tally = run_trial(distribution, Trial(extra, (*key, 0), range(LANES)), job.clock)
        variances += np.var(list(tally.by_count.elements())) / samples
    if (
        not (is_enough := missed + _PARAMS.caution * np.sqrt(variances) <= allowed).any()
        or not allowed
    ):
        is_enough = missed <= missed[-1] + _PARAMS.negligible * (missed[0] - missed[-1])
    order = np.append(source.sentinels, order[: is_enough.argmax()])
    counts = np.geomspace(1, max(len(order), 1), _PARAMS.points).round().clip(max=len(order))
    return [model.extra_of(order[: int(count)]) for count in np.unique([0, *counts])]


def reach_reliance(
    model: Triggering, extra: Flags, job: Job, sharing: Sharing
) -> list[Reliance] | None:
    """As `reliance`, or None where the sets do not suffice, or a seed could not be in any.

    Under a tight limit, the seeds of a large plan that are in the fewest sets get no row.
    """
    is_seed, seeds = extra[model.opinion], np.flatnonzero(extra[model.opinion])
    is_in_sets = 0 < np.count_nonzero(model.willing[seeds]) == np.count_nonzero(extra)
    if not (is_in_sets and sets_suffice(model, job)):
        return None
    source = Source.of(model, (job.random_seed, Purpose.TRAINING, 1))
    assert job.budget is not None
    spare = job.budget - int(model.prices[seeds].sum())
    left = sharing.budgets - sharing.spent(job.instance, np.flatnonzero(extra))
    ample = _PARAMS.ample_gain * model.size
    sets, _ = _drawn(source, None, job.share(_PARAMS.for_substitutes), ample)
    if len(sharing.budgets) == 1 and not job.instance.is_priced:
        is_likely = shortlist(sets.totals(), model.prices[sets.agents], len(seeds))
        sets = sets.among(is_likely | is_seed[sets.agents])
    cover, groups, substitutes = _covered_by(seeds, sets, model), sharing.of[sets.agents], {}
    a_row = _PARAMS.steps_a_row + len(sets.agents) + 2 * len(seeds)
    most_rows = min(work_left(job, 1) / 4 * STEPS_PER_UNIT / a_row, len(seeds))
    places = largest((sets.totals() + 1) * cover.is_chosen, len(seeds))
    places = places[: max(int(most_rows), _PARAMS.least_rows)]
    for place in places.tolist():
        most = cover.prices[place] + min(spare, left[groups[place]])
        is_open = ~cover.is_chosen & (groups == groups[place]) & (cover.prices <= most)
        gains = cover.without(place) * is_open
        # Where nobody helps, the seed stands for itself.
        substitutes[int(sets.agents[place])] = int(
            sets.agents[gains.argmax() if gains.any() else place]
        )

    source, is_kept = Source.of(model, (job.random_seed, Purpose.REPORTING, 1)), is_seed.copy()
    is_kept[list(substitutes.values())] = True
    sets, _ = _drawn(source, is_kept, job.last_share(1 - _PARAMS.for_substitutes), ample)
    cover, rows = _covered_by(seeds, sets, model), []
    for seed, substitute in substitutes.items():
        places = np.searchsorted(sets.agents, [seed, substitute])
        own, other = cover.without(places[0])[places] * model.total / sets.draws
        # A seed is only in the sets of those samples in which it agrees.
        loss = float(own / model.willing[seed])
        helps = substitute != seed and other > 0
        rows.append(
            Reliance(seed, loss, substitute if helps else None, loss - float(other) * helps)
        )
    return sorted(rows, key=lambda row: -row.loss)


def _covered_by(seeds: Longs, sets: Sets, model: Triggering) -> Cover:
    cover = Cover.of(sets, model.prices)
    cover.choose(seeds)
    return cover


def _gathered(source: Source, budget: int, job: Job) -> tuple[Sets, WorkMeter]:
    """As many sets as the job pays for, among the agents who may be worth buying."""
    model = source.model
    if job.work_limit is None:
        pilot_job = job.share(_PARAMS.for_pilot, _PARAMS.most_for_pilot)
    else:
        pilot_job = job.share(_PARAMS.for_pilot, _PARAMS.most_for_pilot / 2)
        job = replace(job, work_limit=job.work_limit - (pilot_job.work_limit or 0))
    pilot, _ = _drawn(source._replace(key=(*source.key, 0)), None, pilot_job, math.inf, 0)
    totals, prices = pilot.totals(), model.prices[pilot.agents]
    rate = last_rate(pilot, totals, model.prices, budget)
    is_near = totals + _PARAMS.errors * np.sqrt(totals + 1) >= _PARAMS.nearness * rate * prices
    is_near &= prices <= budget
    pilot, is_kept = pilot.among(is_near), np.zeros(model.size, np.bool_)
    is_kept[pilot.agents] = True
    a_draw = max(rate * prices[is_near].mean() / pilot.draws if rate else 0, 1 / model.size)
    return _drawn(source, is_kept, job, _PARAMS.ample_gain / a_draw, earlier=pilot)


def _drawn(
    source: Source,
    is_kept: Flags | None,
    job: Job,
    ample: float,
    steps_a_member: int = _PARAMS.steps_a_member,
    earlier: Sets | None = None,
) -> tuple[Sets, WorkMeter]:
    """Draw until the rest of the limit is needed to cover the sets. The meter has that rest."""
    parts = [] if earlier is None else [earlier]
    draws, members = sum(part.draws for part in parts), sum(len(part.members) for part in parts)
    meter = WorkMeter(job.work_limit and work_left(job), lambda: job.clock.expired)
    watch = job.clock.share()
    with workers_of(job) as workers:
        work = min(work_left(job, workers.slots), 4 * ample * source.steps_a_draw / STEPS_PER_UNIT)
        supply: Iterator[Sets] = source.parts(work, is_kept, workers, job.clock, bool(parts))
        for part in supply:
            parts.append(part)
            meter.count(part.steps)
            draws, members = draws + part.draws, members + len(part.members)
            needed = (members * steps_a_member + part.steps / 2) / STEPS_PER_UNIT
            if job.work_limit is None:
                is_due = needed * watch.elapsed * workers.slots / meter.spent >= watch.remaining
            else:
                is_due = needed >= meter.left
            if is_due or draws >= ample or members >= MOST_MEMBERS:
                break
    meter.count(members * steps_a_member / 2)
    return joined(parts), meter
