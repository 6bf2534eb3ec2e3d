"""An earlier run's question, on a network that some of the agents whom it names have left."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from otss_graphdb.errors import option
from otss_graphdb.options.model import REFUSALS, SELECTIONS
from otss_graphdb.problem.question import Aim, Model, Question
from otss_graphdb.runtime.feedback import log
from otss_graphdb.runtime.words import shortlist


def without_the_departed(question: Question, ids: pd.Index) -> Question:
    """A run records lists of agents, and values by agent, as ids. Those that are gone are named."""

    def present(name: str, value: Any) -> Any:
        if name == "field_sheet" and isinstance(value, Mapping):
            return {key: present("extra_a", agents) for key, agents in value.items()}
        is_list = type(value) is list and name in (*SELECTIONS, "extra_a", "extra_b")
        if not (is_list or isinstance(value, Mapping)):
            return value
        named = [each for each in value if isinstance(each, str) and "=" not in each]
        if not (gone := {*pd.Index(named, dtype="str").difference(ids)}):
            return value
        what = "the seeds" if name.startswith("extra") else option(name)
        log.warning(f"Left out of {what}, as they left the network: {shortlist(sorted(gone))}.")
        kept = [each for each in value if each not in gone]
        return kept if is_list else {each: value[each] for each in kept}

    def all_present(options: Mapping[str, Any]) -> dict[str, Any]:
        return {name: present(name, value) for name, value in options.items()}

    drawn = all_present({name: getattr(question.uncertainty, name) for name in REFUSALS})
    return replace(
        question,
        model=Model.of(all_present(question.model.stated())),
        aim=Aim.of(all_present(question.aim.stated())),
        uncertainty=replace(question.uncertainty, **drawn),
        **all_present({"extra_a": question.extra_a, "extra_b": question.extra_b}),
    )
