"""`demo`: the karate club, from ingest to write-back."""

from otss_graphdb.analyses.solving import solve
from otss_graphdb.api.prepare import compile_in_background, compiling
from otss_graphdb.errors import ServerUnavailableError
from otss_graphdb.options.public import public
from otss_graphdb.results.answers import Result
from otss_graphdb.runtime.feedback import log


@public
def demo() -> Result:
    """Store the karate club as the network `demo`, balance it, and write the answer back.

    Returns:
        The result. Where the local Neo4j cannot be fetched, nothing is stored and `run` is None.

    Raises: DatabaseError

    Example:
        >>> import otss_graphdb as otss
        >>> otss.demo().status
        'optimal'
    """
    from otss_graphdb.examples.karate import karate_club, stored_name  # It imports networkx.

    club = karate_club()
    with compiling(["basics"]):
        try:
            source = stored_name(club)
        except ServerUnavailableError as error:
            log.warning(f"{error} The demo goes on without storing anything.")
            source = club
    result = solve(source)
    compile_in_background(["proofs", "budgets", "bounds", "search"])  # for what users try next
    return result
