"""How sentences, tables and pictures speak of the agents whom a goal counts as missed."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from otss_graphdb.model.outcomes import BALANCE, GOALS
from otss_graphdb.runtime.words import counted, figure, percent, rounded

if TYPE_CHECKING:
    from otss_graphdb.problem.problem import Problem


@dataclass(frozen=True)
class Wording:
    """
    >>> Wording().sentence(1, out_of=9)
    '1 of 9 agents ends one-sided'
    >>> Wording("counter-b", ("facts", "rumour"), deadline=5).sentence(2)
    '2 agents hold only rumour after round 5'
    >>> Wording("reach-a", is_weighted=True).sentence(2.5, out_of=10)
    'agents whose importance adds up to 2.5 (of 10) end without opinion a'
    """

    goal: str = BALANCE
    names: tuple[str, str] = ("a", "b")
    deadline: int | None = None
    is_weighted: bool = False  # whether figures are sums of importance, and so no numbers of agents
    importance: str | None = None  # the column that has it, if one has
    is_classic: bool = False  # whether one opinion spreads, and the other stands for "not reached"

    @classmethod
    def of(cls, problem: "Problem") -> Self:
        question, aim = problem.question, problem.question.aim
        column = aim.importance if isinstance(aim.importance, str) else None
        # Where all hold b, to be one-sided is to lack a.
        is_classic = bool(question.model.classic) and question.goal in (BALANCE, "reach-a")
        goal = "reach-a" if is_classic else question.goal
        return cls(
            goal, problem.names, aim.deadline, aim.importance is not None, column, is_classic
        )

    @property
    def is_balance(self) -> bool:
        return self.goal == BALANCE

    @property
    def missed_outcomes(self) -> list[str]:
        return GOALS[self.goal].missed_outcomes

    @property
    def outcomes(self) -> dict[str, str]:
        """What each outcome is called that an agent can have."""
        if self.is_classic:
            return {"both": "reached", "b": "not reached"}
        a, b = self.names
        return {"both": "both", "a": f"only {a}", "b": f"only {b}", "none": "neither"}

    @property
    def opinions(self) -> list[str]:
        return [in_a_sentence(name) for name in self.names]

    @property
    def state(self) -> str:
        """How a missed agent ends, as in "one-sided" or "without facts after round 5"."""
        return GOALS[self.goal].missed_words(self.opinions) + self.when

    @property
    def when(self) -> str:
        return "" if self.deadline is None else f" after round {self.deadline:,}"

    @property
    def label(self) -> str:
        """The heading of a column, or of a figure, near a sentence that says what it means."""
        if self.is_weighted:
            is_named = self.importance not in (None, "importance")
            return f"“{self.importance}” missed" if is_named else "importance missed"
        return "one-sided" if self.is_balance else "missed"

    @property
    def caption(self) -> str:
        """The same where it stands alone."""
        return f"importance {self.state}" if self.is_weighted else self.state

    @property
    def quantity(self) -> str:
        """What is counted, for a title or an axis."""
        agents = f"one-sided agents{self.when}" if self.is_balance else f"agents {self.state}"
        return f"importance of {agents}" if self.is_weighted else agents

    @property
    def end(self) -> str:
        """To follow "12 agents"."""
        return self._predicate("", "are")

    @property
    def ends(self) -> str:
        return self._predicate("s", "is")

    @property
    def to_end(self) -> str:
        """To follow "to", "may" or "would"."""
        return self._predicate("", "be")

    @property
    def ending(self) -> str:
        return self._predicate("ing", "being")

    def _predicate(self, suffix: str, to_be: str) -> str:
        """The spread may go on after a deadline, so nobody "ends" there."""
        if self.deadline is None:
            return f"end{suffix} {self.state}"
        if self.is_balance:
            return f"{to_be} {self.state}"
        preposition, _, rest = self.state.partition(" ")
        return f"{'hold' if preposition == 'with' else 'lack'}{suffix} {rest}"

    def agents(self, missed: float, out_of: float | None = None, *, is_mean: bool = False) -> str:
        """Those whom a figure stands for."""
        shown = rounded(missed) if is_mean else figure(missed)
        if self.is_weighted:
            whole = "" if out_of is None else f" (of {figure(out_of)})"
            return f"agents whose importance adds up to {shown}{whole}"
        if out_of is not None:
            return f"{shown} of {counted(out_of, 'agent')}"
        return f"{shown} {'agent' if shown == '1' else 'agents'}"

    def sentence(self, missed: float, out_of: float | None = None) -> str:
        """That they are missed, without a capital or a full stop."""
        is_one = missed == 1 and not self.is_weighted
        return f"{self.agents(missed, out_of)} {self.ends if is_one else self.end}"

    def expectation(self, mean: float, out_of: float | None = None) -> str:
        return f"expect {self.agents(mean, out_of, is_mean=True)} to {self.to_end}"

    def share(self, share: float) -> str:
        return percent(share) + " of the importance" * self.is_weighted


def in_a_sentence(opinion: str) -> str:
    """A bare "a" would be read as the article."""
    return f"opinion {opinion}" if opinion in ("a", "b") else opinion


def total_of(problem: "Problem") -> float:
    """What all agents count together: their number, unless they have an importance."""
    return problem.in_importance(problem.instance.importance_of())


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves the opinions' names as they are."""
    return words[:1].upper() + words[1:]
