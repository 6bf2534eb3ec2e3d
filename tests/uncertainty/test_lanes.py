import numpy as np

from otss_graphdb.model.instance import NEVER
from otss_graphdb.model.lanes import LANES, batch_of, first_solution, spread_batch
from otss_graphdb.model.process import spread
from tests.cases import CAMPAIGN, VARIANTS, WEIGHED, case_numbers, random_instance, variant_mix
from tests.naive import naive_missed


def test_each_lane_runs_the_process_from_its_own_seeds():
    for number in case_numbers(2 ** len(VARIANTS)):
        variants = (*variant_mix(number), *WEIGHED[: number % 3], *CAMPAIGN[1 : number % 5])
        instance = random_instance(number, variants, max_size=(10, 80)[number % 7 == 0])
        if number % 2:
            instance = instance.with_goal(missed_endings=number // 2 % 16)
        rng = np.random.default_rng(number)
        extras = rng.random((LANES, 2, instance.size)) < rng.random()
        if number % 5 == 0:  # An opinion that all hold is not told, but here one may lack it.
            extras[:, number % 2] = True
            extras[-1, number % 2, -1] = number % 3 == 0
        spreads = [spread(instance, extra) for extra in extras]
        batch = batch_of(instance)
        for lane, extra in enumerate(extras):
            batch.extra[extra.ravel()] |= np.uint64(1 << lane)

        spread_batch(instance, batch, NEVER)
        assert batch.missed.tolist() == [naive_missed(instance, each.held) for each in spreads]
        late = [(each.held & (each.gained > instance.rounds)).sum() for each in spreads]
        assert batch.late.tolist() == late
        solved = [each.solves(instance) for each in spreads]
        assert solved == ((batch.missed <= instance.imbalance) & (batch.late == 0)).tolist()
        assert first_solution(instance, batch)[0] == [*solved, True].index(True)
        assert not batch.extra.any()
