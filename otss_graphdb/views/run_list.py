"""A stored run in a few words, from the properties of its node. It needs no network."""

from collections.abc import Mapping
from typing import Any

from otss_graphdb.model.outcomes import BALANCE
from otss_graphdb.problem.wording import Wording
from otss_graphdb.results.sections import with_missed
from otss_graphdb.runtime.words import figure, rounded


def outcome_words(run: Mapping[str, Any]) -> str:
    """What the run found, in the figures that its own analysis is judged by."""
    names = tuple(run.get("names", "ab"))
    wording = Wording(run.get("goal", BALANCE), names, run.get("deadline"), "importance" in run)
    run = with_missed(dict(run))
    missed, expected = run["missed"], run.get("expected_missed")
    parts, mean = [], run.get("mean_cost")
    if run.get("command", "solve") in ("solve", "frontier"):
        status, bound = run["status"], run.get("lower_bound")
        is_settled = status == "optimal" or bound is None
        parts.append(status if is_settled else f"{status}, bound {figure(bound or 0)}")
    if expected is not None:
        parts.append(f"expect {rounded(expected)} {wording.caption} if {run['uncertainty']}")
    elif mean is not None:
        parts.append(f"mean cost {rounded(mean)} if {run['uncertainty']}")
    words = "; ".join(parts) or f"{figure(missed)} {wording.caption}"
    return f"stale; was: {words}" if run.get("stale") else words
