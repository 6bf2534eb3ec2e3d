import pytest

from otss_graphdb.solvers.bounds.checking import check
from otss_graphdb.solvers.bounds.effort import Effort
from otss_graphdb.solvers.bounds.run import bound
from otss_graphdb.solvers.exact.run import exact, prove
from otss_graphdb.solvers.job import IMPOSSIBLE, Job
from tests.cases import VARIANTS, random_instance, variant_mix
from tests.naive import exhaustive_optimum


def cuts_alone(job):
    bound(Effort(job), lambda covering, work: None, is_tireless=True)


@pytest.mark.parametrize("method", [exact, prove, cuts_alone])
def test_equals_exhaustive_search_under_every_mix_of_variants(method):
    for seed in range(4 * 2 ** len(VARIANTS)):
        instance = random_instance(seed, variant_mix(seed), max_size=7)
        optimum = exhaustive_optimum(instance)
        job = Job.of(instance)
        method(job)
        expected = IMPOSSIBLE if optimum is None else optimum
        assert (job.best.cost, job.best.lower_bound) == (expected, expected), seed
        if certificate := job.best.certificate:
            assert certificate.claim <= check(instance, certificate) <= expected, seed
