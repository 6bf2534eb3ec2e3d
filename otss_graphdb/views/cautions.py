"""Warnings and remarks for a reader who knows no options. The analyst gets them in full."""

import re
from collections.abc import Iterator
from itertools import takewhile

from otss_graphdb.analyses.harm import TO_RUN, harm_sentence, harmful_rows, said_of
from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.analyses.stress import trouble_with
from otss_graphdb.problem.wording import Wording, capitalised
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OUTLOOK, STRESS
from otss_graphdb.runtime.words import counted, figure
from otss_graphdb.views.remarks import plan_name
from otss_graphdb.views.verdict import alerts

_OPTION = re.compile(r"(?<![\w-])--([a-z][a-z\d-]+)|`([a-z][\w. ]+)(?:=([^`]*))?`|\botss[ .][a-z]")
# After a semicolon or a full stop, but not that of "Jon R." or "St. Ives".
_BETWEEN_CLAUSES = re.compile(r"(?<=[.;])(?<!\b[A-Z]\.)(?<!\b[A-Z][a-z]\.) ")


class Cautions:
    """`leading` has the warnings in plain words, and `in_full` all that speaks of options."""

    def __init__(self, run: Run, as_made: Run) -> None:
        """The two differ where the page shows the winner of a comparison, and not the run's own."""
        self.in_full: dict[str, str | None] = {}  # each with any command to run
        self.leading = [*_troubles(run)]
        has_list = as_made.question.command == "compare" and as_made.question.names_seeds
        if has_list and run.plan != as_made.plan and harmful_rows(as_made[OUTLOOK]):
            harm = harm_sentence(as_made[OUTLOOK], Wording.of(run.problem))
            self.leading.insert(0, said_of("Your own list", harm))
        for warning, command in alerts(as_made):
            if run.changed and warning == run.warnings[0]:  # The page opens with it.
                self.in_full[warning] = command
            elif warning.startswith(("These seeds ", "Your own list does harm")):  # Told above.
                if has_list or run.plan == as_made.plan:
                    self.in_full[said_of("Your own list", warning) if has_list else warning] = (
                        command
                    )
            elif warning.startswith("Nobody said how uncertain"):
                self.leading.append(f"{self.plain(warning)[:-1]}: {run.uncertainty.clause()}.")
            elif words := self.plain(warning):
                self.leading.append(words)
        found = run.get(OUTLOOK) or run.get(STRESS)
        if found and (command := found.get("advice")) and command not in self.in_full.values():
            self.in_full[f"{trouble_with(found, Wording.of(run.problem))} {TO_RUN}"] = command

    def plain(self, message: str) -> str:
        """Up to the clause that names an option, which is the cure. Empty if it begins with one."""
        if not _OPTION.search(message):
            return message
        self.in_full.setdefault(message)
        if _OPTION.match(message):
            return ""
        first, *rest = _BETWEEN_CLAUSES.split(message)
        kept = [_OPTION.sub(_in_words, first), *takewhile(lambda c: not _OPTION.search(c), rest)]
        return re.sub(";$", ".", " ".join(kept))


def _in_words(option: re.Match[str]) -> str:
    if not (name := option[1] or option[2]):
        return option[0]
    return f"the setting “{re.sub('[-_]', ' ', name)}”" + (f" {option[3]}" if option[3] else "")


def _troubles(run: Run) -> Iterator[str]:
    """From the figures, since those that a report adds to a run come with no warning."""
    wording, found = Wording.of(run.problem), run.get(OUTLOOK) or run.get(STRESS)
    if not found and any(run.plan):
        yield (
            "These seeds were not tested against doubt or refusals. "
            "A figure here holds only if its thresholds are exactly right and nobody declines."
        )
    if found and any(run.plan) and (trouble := trouble_with(found, wording)):
        subject = capitalised(plan_name(run)).replace("The plan", "Even the best strategy")
        yield said_of(subject, trouble) if run.question.command == "compare" else trouble
        if harmful_rows(found) and run.question.command != "sensitivity":
            return
    cells = run[SENSITIVITY]["cells"] if run.get(SENSITIVITY) else []
    if harmed := [cell for cell in cells if cell["missed"] > cell["missed_before"]]:
        worst = max(harmed, key=lambda cell: cell["missed"] - cell["missed_before"])
        yield (
            f"These seeds do harm at {len(harmed):,} of {counted(len(cells), 'pair')} of "
            f"thresholds. At worst {wording.sentence(worst['missed'])}, "
            f"against {figure(worst['missed_before'])} with no seeds."
        )
