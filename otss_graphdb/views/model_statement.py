"""A run's model in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from otss_graphdb.analyses.sensitivity import SENSITIVITY
from otss_graphdb.analyses.stress import stress_clause
from otss_graphdb.model.amounts import is_amount
from otss_graphdb.model.instance import NO_LIMIT
from otss_graphdb.model.outcomes import GOALS
from otss_graphdb.problem.problem import Problem
from otss_graphdb.problem.question import Model
from otss_graphdb.problem.thresholds import setting_of
from otss_graphdb.problem.wording import Wording, in_a_sentence
from otss_graphdb.results.run import Run
from otss_graphdb.results.sections import OPTIMA, OUTLOOK, STRESS
from otss_graphdb.runtime.words import counted, figure
from otss_graphdb.views.remarks import EXPOSURE
from otss_graphdb.views.verdict import shifts_of

_WAYS = {
    None: "Influence runs both ways along a tie.",
    "source-to-target": "Influence runs from a tie's source to its target only.",
    "target-to-source": "Influence runs from a tie's target to its source only.",
}


def model_statement(run: Run, *, discreet: bool = False) -> dict[str, str]:
    """Sentences by their topics. `discreet` ones hold no agent's id and no attribute's value."""
    problem, outlook = run.problem, run.get(OUTLOOK)
    sampled = outlook or run.get(OPTIMA)
    drawn = [sampled.get("assumed", "Agents are drawn by type.")] if sampled else []
    second = "Threshold" if problem.question.model.classic else "Second opinion"
    if run.question.command == "sensitivity":
        f1, f2 = (", ".join(axis) for axis in (run[SENSITIVITY]["f1"], run[SENSITIVITY]["f2"]))
        drawn.append(
            f"The grid tries other thresholds than those above: {f1} for a first opinion; and "
            f"{f2} for the second. All other figures are for those above."
        )
    if run.question.uncertainty.types:
        drawn.append("In the samples, thresholds that the types set replace those above.")
    if not outlook and (stress := run.get(STRESS)):
        drawn.append(f"In the stress test, {stress_clause(stress, problem.names)}.")
    if found := shifts_of(run):
        points = counted(found["by_shift"][-1]["shift"], "point")
        drawn.append(
            f"The plan was also tried at five shifts of all thresholds, of up to {points}."
        )
    topics = {
        "Network": _network(problem, run.question.reading, discreet),
        "At the start": _given(problem),
        "First opinion": _threshold(problem, "f1", "holds neither opinion takes"),
        second: _threshold(problem, "f2", "holds one opinion also takes"),
        "Ties": _ties(run.question.model),
        "Extra seeds": _seeding(problem),
        "Goal": _goal(problem),
        "Groups": _groups(problem),
        "Uncertainty": drawn,
    }
    return {topic: text for topic, words in topics.items() if (text := " ".join(words))}


def _network(problem: Problem, asked: Mapping[str, Any], discreet: bool) -> Iterator[str]:
    network = problem.network
    yield f"{counted(network.size, 'agent')} and {counted(network.tie_count, 'tie')}."
    if discreet:
        if asked.keys() & {"where", "around", "cypher"}:
            yield "They are a chosen part of the graph."
        return
    if "label" in asked:
        kind = asked.get("relationship_type")
        ties = "all relationships" if kind is None else f"the relationships {kind}"
        yield f"They are the nodes labelled {asked['label']}, with {ties} among them."
    for column, values in asked.get("where", {}).items():
        yield f"Only agents whose {column} is {_listed(values, ' or ')}."
    if "around" in asked:
        hops = counted(asked.get("hops", 1), "tie")
        yield f"Only agents within {hops} of {_listed(asked['around'], ', ')}."
    if "cypher" in asked:
        yield f"Only what this query returns: {asked['cypher']}"


def _listed(values: Any, joint: str) -> str:
    return joint.join(map(str, values if isinstance(values, list) else [values]))


def _given(problem: Problem) -> Iterator[str]:
    given, (a, b) = problem.stated.given, problem.names
    (of_a, of_b), of_both = given.sum(axis=1).tolist(), int(given.all(axis=0).sum())
    if problem.question.model.classic:
        holders = counted(of_a, "agent holds", "agents hold") if of_a else "Nobody holds"
        yield f"{holders} {in_a_sentence(a)}, which alone spreads. Nobody ever gives it up."
        return
    yield (
        f"{counted(of_a, 'agent holds', 'agents hold')} {a} and {counted(of_b, 'holds', 'hold')} "
        f"{b}{f', {of_both:,} of them both' if of_both else ''}: the given seeds. "
        "Nobody ever gives an opinion up."
    )


def _threshold(problem: Problem, family: str, who: str) -> Iterator[str]:
    model = problem.question.model
    if model.classic and family == "f1":
        return
    for_a, for_b = (_rule(problem, f"{family}_{opinion}") for opinion in "ab")
    a, b = map(in_a_sentence, problem.names)
    if model.classic:
        yield f"An agent takes {a} on hearing it from {for_a}."
    elif for_a == for_b:
        which = "one" if family == "f1" else "the other"
        yield f"An agent who {who} {which} on hearing it from {for_a}."
    else:
        yield f"An agent who {who} {a} on hearing it from {for_a}, and {b} from {for_b}."
    if family == "f1" and (prefer := model.prefer) is not None:
        named = dict(zip(("a", "b", *problem.names), (a, b) * 2, strict=True)).get(
            str(prefer), "the one that it prefers"
        )
        yield f"One who hears both at once takes only {named}."


def _rule(problem: Problem, threshold: str) -> str:
    origin, name, rule = setting_of(threshold, problem.question.model, problem.network)
    if problem.question.command != "sensitivity":  # Its ranges are tried, and not assumed.
        rule = problem.question.uncertainty.ranges.get(name, rule)
    if isinstance(rule, Mapping):
        return "as many neighbours as were set for it"
    text = str(rule)
    if not all(map(is_amount, text.split(".."))):
        return f"as many neighbours as its column “{text}” says"
    amount = text.replace("..", " to ")
    if "%" in text:
        whole = "its ties' weight" if problem.has_weights else "its neighbours"
        return f"{amount} of {whole}{' (a default: none was given)' * (origin == 'default')}"
    if problem.has_weights:
        return f"ties that weigh {amount} together"
    return f"{amount} neighbour{'' if text == '1' else 's'}"


def _ties(model: Model) -> Iterator[str]:
    yield _WAYS[model.directed]
    weight = model.weight
    yield "All ties count alike." if weight is None else f"A tie counts with its “{weight}”."


def _seeding(problem: Problem) -> Iterator[str]:
    bought = [side for side in (0, 1) if GOALS[Wording.of(problem).goal].buys[side]]
    opinions, banned = Wording.of(problem).opinions, problem.banned[bought]
    if len(bought) == 1:
        yield f"Only seeds of {opinions[bought[0]]} are bought."
    if barred := int(banned.all(axis=0).sum()):
        yield f"{counted(barred, 'agent')} may not be one."
    elif not banned.any():
        yield "Anybody may be one."
    for side, agents in zip(bought, banned, strict=True):
        if more := int(agents.sum()) - barred:
            who = counted(more, "more agent" if barred else "agent")
            yield f"{who} may not be asked to carry {opinions[side]}."
    if kept := problem.people(problem.kept):
        yield f"{counted(kept, 'person has', 'people have')} already agreed."
    model = problem.question.model
    prices = [_price(getattr(model, model.price_option(opinion))) for opinion in "ab"]
    if len({prices[side] for side in bought}) == 1:
        yield f"Giving a person one opinion costs {prices[bought[0]]}."
    else:
        a, b = problem.names
        yield f"Giving a person {a} costs {prices[0]}, and {b} {prices[1]}."


def _price(rule: Any) -> str:
    return "as much as they have ties" if rule == "degree" else _as_set(1 if rule is None else rule)


def _as_set(rule: Any) -> str:
    if isinstance(rule, Mapping):
        return "what was set for them"
    return str(rule) if is_amount(str(rule)) else f"what their column “{rule}” says"


def _goal(problem: Problem) -> Iterator[str]:
    instance, wording = problem.instance, Wording.of(problem)
    if not (allowed := problem.in_importance(instance.imbalance)):
        yield f"Nobody{' who counts' * wording.is_weighted} {wording.ends}."
    elif wording.is_weighted:
        yield f"Those who {wording.end} may have a total importance of at most {figure(allowed)}."
    else:
        yield f"At most {wording.agents(allowed)} may {wording.to_end}."
    if instance.goal.exposure:
        yield f"{EXPOSURE} It passes on only what it holds."
    if wording.deadline is not None:
        yield "Whatever happens after that round does not count."
    if wording.is_weighted:
        counts = _as_set(problem.question.aim.importance)
        yield f"Each agent counts for {counts}, and a share is one of the total importance."
    if instance.rounds != NO_LIMIT:
        yield f"The spread stops by round {instance.rounds:,}."
    if (budget := problem.question.aim.budget) is not None:
        yield f"The budget is {figure(budget)}."


def _groups(problem: Problem) -> Iterator[str]:
    if problem.groups is None:
        return
    aim, groups = problem.question.aim, counted(len(problem.groups.names), "group")
    by = "as set for each" if isinstance(aim.group, Mapping) else f"by their column “{aim.group}”"
    yield f"The agents fall into {groups}, {by}."
    if aim.group_budget is not None:
        yield f"The seeds in one group may cost at most {_as_set(aim.group_budget)}."
    if aim.fair:
        yield "First the share missed in the worst group is kept low, and then the total."
