"""`otss explain`."""

from typing import TYPE_CHECKING

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_fields, print_json, say
from otss_graphdb.options.commands import Agent, AnyRun, Solved
from otss_graphdb.runtime.words import counted, figure, shortened

if TYPE_CHECKING:
    from otss_graphdb.problem.wording import Wording
    from otss_graphdb.views.explanation import Absence, Story

_ENDINGS = {"both": "both opinions", "a": "only {0}", "b": "only {1}", "none": "neither opinion"}


def explain(name: Solved, agent: Agent, *, run: AnyRun = None, as_json: Json = False) -> None:
    """Tell how an agent gained each opinion, or what it lacked."""
    from otss_graphdb.problem.wording import Wording

    told = otss.explain(name, agent, run=run)
    if as_json:
        print_json(told.to_dict())
        return
    names = dict(zip("ab", told.names, strict=True))
    wording = Wording(told.goal, (names["a"], names["b"]), told.deadline)

    def tell(who: str, outcome: str, is_missed: bool, stories: "dict[str, Story]") -> None:
        holds = "ends with" if told.deadline is None else "holds"
        say(f"{who} {holds} {_ENDINGS[outcome].format(*told.names)}{wording.when}.", "bold")
        print_fields({names[each]: _sentence(story, wording) for each, story in stories.items()})
        say(f"Under the goal {told.goal}, it is {'missed' if is_missed else 'not missed'}.")

    tell(f"Agent {told.agent}", told.outcome, told.missed, told.after)
    if told.before != told.after:
        say()
        tell("Without the extra seeds it", told.outcome_before, told.missed_before, told.before)
    for opinion, absence in told.without.items():
        price = f", which costs {figure(told.price[opinion])}" if told.price else ""
        say()
        say(f"If it alone is not given {names[opinion]}{price}, {_consequence(absence, wording)}")


def _sentence(story: "Story", wording: "Wording") -> str:
    if story.how in ("given", "extra"):
        return f"From round 0, as {'a given' if story.how == 'given' else 'an extra'} seed."
    heard = f"{len(story.heard_from):,} of {counted(story.speakers, 'neighbour')}"
    audible = story.speakers if story.weight_in_all is None else story.weight_in_all
    if story.weight_heard is not None:
        heard += f" (weight {figure(story.weight_heard)} of {figure(audible)})"
    threshold = story.threshold or 0
    rule = f"{story.rule} = {figure(threshold)}"
    lack = f"Never gained: {heard} hold it"
    if story.how == "not yet":
        lack = f"Not gained by round {wording.deadline:,}: {heard} held it before that round"
    if story.how == "spread":
        sentence = f"Gained in round {story.round:,}: {heard} held it, and {rule}."
    elif threshold > audible:
        sentence = f"{lack}, and even all would not meet {story.rule}."
    elif story.lacking:
        sentence = f"{lack}, {figure(story.lacking)} short of {rule}."
    else:
        sentence = f"{lack}, and {rule}."
    if story.exposed:
        sentence += " It counts all the same, as the agent hears from a holder."
    if story.passed_over:
        sentence += " It had heard both opinions at once, and took the one that it prefers."
    if story.heard_from:
        speakers = (f"{agent} (round {since})" for agent, since in story.heard_from.items())
        sentence += f" Heard from {shortened(speakers, most=8)}."
    return sentence


def _consequence(absence: "Absence", wording: "Wording") -> str:
    count, still = len(absence.missed), absence.still_a_solution
    if count:
        who = f"{count:,} more {wording.ends if count == 1 else wording.end}"
        return f"{who}{', which is allowed' if still else ''}: {shortened(absence.missed)}."
    if still:
        return "the other seeds are still a solution."
    return f"nobody else {wording.ends}, but it is no solution: it ends in round {absence.rounds}."
