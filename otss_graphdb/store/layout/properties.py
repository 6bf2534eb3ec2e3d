"""An outcome under the names of the node properties, which frames and exports use too."""

import numpy as np
import pyarrow as pa

from otss_graphdb.kernels.arrays import NEVER, Flags, Ints, Longs
from otss_graphdb.model.outcomes import OUTCOMES

# With and without the extra seeds, the opinions that agents hold or hear; None unless those count.
Exposed = tuple[Flags, Flags] | None


def outcome_lists(gained: Ints, gained_before: Ints, exposed: Exposed) -> dict[str, Longs]:
    """Each agent's place in `OUTCOMES`. An outcome is what counts, which may not all be held."""
    held = gained < NEVER, gained_before < NEVER
    kinds = {"outcome": held} if exposed is None else {"outcome": exposed, "held": held}
    return {
        name + when: opinions[0] + 2 * opinions[1]
        for name, pair in kinds.items()
        for when, opinions in zip(("", "_before"), pair, strict=True)
    }


def agent_columns(
    extra: Flags, gained: Ints, gained_before: Ints, exposed: Exposed = None
) -> dict[str, pa.Array]:
    """What a seed set does to each agent, under the names of the node properties."""
    words, outcomes = pa.array(OUTCOMES), outcome_lists(gained, gained_before, exposed)
    round_a, round_b = (pa.array(row.astype(np.int64), mask=row >= NEVER) for row in gained)
    return {
        "otss_extra_a": pa.array(extra[0]),
        "otss_extra_b": pa.array(extra[1]),
        "otss_round_a": round_a,
        "otss_round_b": round_b,
    } | {f"otss_{name}": words.take(places) for name, places in outcomes.items()}
