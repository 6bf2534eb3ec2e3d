"""How agents end, and the goals by name. Free of Numba, so that the store can use it too."""

from collections.abc import Sequence
from typing import NamedTuple

# The words for a set of opinions, in which a counts 1 and b counts 2.
OUTCOMES = ("none", "a", "b", "both")
# The same as keys in JSON, and as bits.
ENDINGS = ("neither", "only_a", "only_b", "both")
NEITHER, ONLY_A, ONLY_B, BOTH = 1, 2, 4, 8
ONE_SIDED, LACKING_EITHER = ONLY_A | ONLY_B, NEITHER | ONLY_A | ONLY_B


class NamedGoal(NamedTuple):
    missed_endings: int
    buys: tuple[bool, bool]  # whether a plan may have seeds of a, and of b
    words: str  # how a missed agent ends, with {0} and {1} for the opinions' names

    def missed_words(self, names: Sequence[str] = "ab") -> str:
        """To follow "12 agents end".

        >>> GOALS["counter-b"].missed_words(["facts", "rumour"])
        'with only rumour'
        """
        return self.words.format(*names)

    @property
    def missed_outcomes(self) -> list[str]:
        return [word for place, word in enumerate(OUTCOMES) if self.missed_endings >> place & 1]


BALANCE = "balance"
GOALS = {
    BALANCE: NamedGoal(ONE_SIDED, (True, True), "one-sided"),
    "reach-a": NamedGoal(NEITHER | ONLY_B, (True, False), "without {0}"),
    "reach-b": NamedGoal(NEITHER | ONLY_A, (False, True), "without {1}"),
    "counter-b": NamedGoal(ONLY_B, (True, False), "with only {1}"),
    "counter-a": NamedGoal(ONLY_A, (False, True), "with only {0}"),
    "contain-b": NamedGoal(ONLY_B | BOTH, (True, False), "with {1}"),
    "contain-a": NamedGoal(ONLY_A | BOTH, (False, True), "with {0}"),
    "both": NamedGoal(LACKING_EITHER, (True, True), "lacking {0} or {1}"),
}
