"""A tie's channels as the words that `forward` and `backward` hold."""

from otss_graphdb.errors import InputError
from otss_graphdb.model.outcomes import OUTCOMES


def words_of(channels: int) -> tuple[str, str]:
    return OUTCOMES[channels & 3], OUTCOMES[channels >> 2]


def channels_of(forward: str, backward: str) -> int:
    for word in (forward, backward):
        if word not in OUTCOMES:
            raise InputError(
                f"A tie has {word!r} as its forward or backward; set it to both, a, b or none."
            )
    return OUTCOMES.index(forward) | OUTCOMES.index(backward) << 2
