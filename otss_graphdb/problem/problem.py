"""A network with the question about it, and what a seed set does to it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otss_graphdb.errors import InputError, option
from otss_graphdb.formats.values import id_text, value_text
from otss_graphdb.kernels.arrays import Flags
from otss_graphdb.model.floor import surely_missed
from otss_graphdb.model.instance import A, B, Instance
from otss_graphdb.model.network import Network
from otss_graphdb.model.process import Spread, spread
from otss_graphdb.options.model import REFUSALS, SELECTIONS
from otss_graphdb.problem.camps import warn_of_no_camps
from otss_graphdb.problem.columns import lasting_selection, select_agents
from otss_graphdb.problem.departures import without_the_departed
from otss_graphdb.problem.instances import (
    Note,
    Terms,
    build_instance,
    opinion_names,
    replied,
    warn_of_unbought_seeds,
)
from otss_graphdb.problem.question import Aim, Model, Question
from otss_graphdb.problem.replies import replies_of
from otss_graphdb.problem.sources import Loaded, load
from otss_graphdb.problem.units import in_units, units_in
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import figure, shortlist
from otss_graphdb.store.layout.properties import Exposed, agent_columns

if TYPE_CHECKING:
    from otss_graphdb.store.write_target import WriteTarget


@dataclass(frozen=True, eq=False)
class Problem(Terms):
    """Solvers take `instance`, and count in its units without the kept seeds. The methods here
    convert between that and the prices and ids that users know."""

    network: Network
    instance: Instance
    target: "WriteTarget | None"
    question: Question  # with its model as plain JSON
    nodes: dict[str, Any] | None = None  # by id, where the source is a networkx graph

    @property
    def has_prices(self) -> bool:
        return self.question.model.has_prices

    @property
    def has_weights(self) -> bool:
        return self.question.model.weight is not None

    @cached_property
    def kept(self) -> Flags:
        kept = self.instance.no_seeds()
        kept.flat[self.kept_seeds] = True
        return kept

    @cached_property
    def banned(self) -> Flags:
        banned = self.instance.no_seeds()
        banned.flat[self.banned_seeds] = True
        return banned

    @cached_property
    def stated(self) -> Instance:
        """The instance in which the kept seeds are still to be bought."""
        return self.instance._replace(given=self.instance.given & ~self.kept)

    @cached_property
    def kept_cost(self) -> int:
        """What the kept seeds cost, in the instance's units."""
        return self.instance.cost(self.kept)

    def cost(self, extra: Flags) -> float:
        """The price of a seed set with the kept seeds."""
        return self.in_price(self.instance.cost(extra | self.kept))

    def people(self, extra: Flags) -> int:
        return int(np.count_nonzero((extra | self.kept).any(axis=0)))

    def in_price(self, whole: int) -> float:
        return in_units(whole, self.price_unit)

    def in_weight(self, whole: int) -> float:
        return in_units(whole, self.weight_unit)

    def in_importance(self, missed: float) -> float:
        """A count of missed agents, or a mean of such counts, as users read it."""
        unit = self.importance_unit
        return float(missed * unit) if isinstance(missed, float) else in_units(missed, unit)

    def total(self, cost: int) -> float:
        """A solver's cost, bound or budget as a price, with the kept seeds."""
        return self.in_price(cost + self.kept_cost)

    def solver_bound(self, bound: float) -> int:
        return max(math.ceil(units_in(bound, self.price_unit)) - self.kept_cost, 0)

    def solver_budget(self, budget: float) -> int:
        if budget != int(budget) and not self.has_prices:
            raise InputError(
                f"{option('budget')} is {budget}, and counts seeds; "
                f"give a whole number, or set {option('price')}."
            )
        left = math.floor(units_in(budget, self.price_unit)) - self.kept_cost
        if left < 0:
            raise InputError(
                f"The kept seeds cost {figure(self.total(0))}, which is over "
                f"{option('budget', budget)}; the budget is for all seeds, so raise it."
            )
        return left

    def nodes_of(self, ids: Iterable[str]) -> list[Any]:
        if self.nodes is None:
            raise InputError("Only the answer for a networkx graph has nodes; use the ids.")
        return [self.nodes.get(agent, agent) for agent in ids]

    def ids_of(self, agents: Flags) -> list[str]:
        return self.network.ids[agents].tolist()

    def seed_ids(self, extra: Flags) -> dict[str, Any]:
        extra = extra | self.kept
        return {"extra_a": self.ids_of(extra[A]), "extra_b": self.ids_of(extra[B])}

    def seed_set(self, extra_a: Any = None, extra_b: Any = None) -> Flags:
        """The seed set for two selections of agents."""
        chosen = {"extra_a": extra_a, "extra_b": extra_b}
        return np.stack([select_agents(self.network, v, option(n)) for n, v in chosen.items()])

    def named_seeds(self, given: Flags | None = None) -> Flags:
        """The user's own extra seeds, refused if any of them may not be seeded.

        `given` has the opinions that are surely held from the start, if not the stated ones.
        """
        extra = self.seed_set(self.question.extra_a, self.question.extra_b)
        declined = replied(self.network, self.question.model, "never_seed")
        if gone := self.ids_of(np.any(extra & declined, axis=0)):
            log.warning(f"Left out of the seeds, as they declined: {shortlist(gone)}.")
        extra &= ~declined
        if barred := self.barred(extra):
            stated = self.question.model.stated()
            bans = [f"in {option(name)}" for name in stated if name.startswith("never_seed")]
            why = " or ".join(bans + ["without a price"] * self.has_prices)
            raise InputError(f"Agent {barred[0]!r} is an extra seed and {why}; drop one.")
        held = extra & (self.stated.given if given is None else given)
        for name, holders in zip(self.names, map(self.ids_of, held), strict=True):
            if holders:
                log.warning(
                    f"Left out of the seeds, as they hold {name} already: {shortlist(holders)}."
                )
        warn_of_unbought_seeds(extra & ~self.instance.given, self.question, self.names)
        return extra

    def present(self, plan: tuple[list[str], list[str]]) -> Flags:
        """Those seeds of a plan who are in this network."""
        return np.stack([self.network.ids.isin(ids) for ids in plan])

    def start(self) -> Flags | None:
        """Those seeds of the earlier run that can be bought here."""
        if (earlier := self.question.earlier_seeds) is None:
            return None
        if (
            gone := pd.Index([*earlier[A], *earlier[B]], dtype="str")
            .difference(self.network.ids)
            .tolist()
        ):
            log.warning(f"This network lacks these seeds of {option('start')}: {shortlist(gone)}.")
        return self.present(earlier) & self.instance.buyable()

    def barred(self, extra: Flags) -> list[str]:
        return self.ids_of(np.any(extra & self.banned, axis=0))


def open_problem(question: Question, note: Note = log.warning) -> Problem:
    return problem_on(load(question.source, question.reading), question, note)


def problem_on(loaded: Loaded, question: Question, note: Note = log.warning) -> Problem:
    parts = question.model, question.aim, question.uncertainty, question
    warn_of_no_camps(loaded.network, *map(vars, parts))
    if question.earlier_seeds is not None:
        question = without_the_departed(question, loaded.network.ids)
    question = _settled(question, loaded)
    instance, terms = build_instance(loaded.network, question, note)
    return Problem(loaded.network, instance, loaded.target, question, loaded.nodes, **vars(terms))


def _settled(question: Question, loaded: Loaded) -> Question:
    """With ids in place of files and nodes, so that a run depends on the network alone."""
    options = question.model.stated() | question.aim.stated()
    options |= {name: getattr(question.uncertainty, name) for name in REFUSALS}
    for name, value in options.items():
        if name in SELECTIONS:
            encoding = question.reading.get("encoding")
            options[name] = lasting_selection(loaded.network, value, option(name), encoding)
        elif name == "field_sheet":
            options[name] = replies_of(loaded.network, question)
        elif name == "names":
            options[name] = list(opinion_names(value))
        elif isinstance(value, Mapping | pd.Series):
            options[name] = _by_id(value, loaded.nodes or {}, name)
    drawn = replace(question.uncertainty, **{name: options[name] for name in REFUSALS})
    return replace(question, model=Model.of(options), aim=Aim.of(options), uncertainty=drawn)


def _by_id(values: Any, nodes: dict[str, Any], name: str) -> dict[str, str]:
    """Values by node or id, as the text that a column would hold."""
    ids = {node: agent for agent, node in nodes.items()}
    texts = {ids.get(key) or id_text(key): value_text(value) for key, value in values.items()}
    if len(texts) < len(values):
        raise InputError(f"{option(name)} has an agent twice; give one value for each.")
    return {agent: text for agent, text in texts.items() if text}


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    extra: Flags  # the kept seeds are added

    def __post_init__(self) -> None:
        object.__setattr__(self, "extra", self.extra | self.problem.kept)

    @cached_property
    def before(self) -> Spread:
        return spread(self.problem.stated)

    @cached_property
    def after(self) -> Spread:
        return spread(self.problem.stated, self.extra) if self.extra.any() else self.before

    @property
    def exposed(self) -> Exposed:
        return None if self.after.exposed is None else (self.after.ending, self.before.ending)

    @cached_property
    def turned(self) -> Flags:
        """The agents who start with one opinion, and whom the seeds ask to carry the other."""
        given = self.problem.stated.given
        turned = np.any(self.extra & ~given & given[::-1], axis=0)
        return turned & (not self.problem.question.model.classic)

    @cached_property
    def out_of_reach(self) -> Flags:
        """The agents who are proven to be missed whatever is bought, in the model as stated."""
        instance = self.problem.instance
        if not (missed := instance.goal.missed(self.after.ending)).any():
            return missed
        given = instance.given | self.extra & ~instance.seedable
        return surely_missed(instance._replace(given=given)) & (instance.importance > 0)

    def facts(self) -> dict[str, Any]:
        """The figures of a run that follow from its seeds alone."""
        problem = self.problem
        return {
            "cost": problem.cost(self.extra),
            "rounds": self.after.last_round,
            "unbalanced": self.after.unbalanced,
            "unbalanced_before": self.before.unbalanced,
            "missed": problem.in_importance(self.after.missed(problem.instance)),
            "missed_before": problem.in_importance(self.before.missed(problem.instance)),
        }

    def columns(self) -> pd.DataFrame:
        """A row an agent, with the names that the node properties have."""
        gained = self.after.gained, self.before.gained
        table = pa.table(agent_columns(self.extra, *gained, self.exposed))
        types = {pa.int64(): pd.Int64Dtype(), pa.string(): pd.api.types.pandas_dtype("str")}
        return table.to_pandas(types_mapper=types.get).set_index(self.problem.network.ids)
