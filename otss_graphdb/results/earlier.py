"""Starting from an earlier run: its seeds, and its model unless another is asked for."""

from dataclasses import replace

from otss_graphdb.errors import InputError, option
from otss_graphdb.options.analyses import ANALYSES, ResultLike
from otss_graphdb.options.model import where_chances_apply
from otss_graphdb.problem.assumptions import Uncertainty
from otss_graphdb.problem.question import Question
from otss_graphdb.problem.sources import load
from otss_graphdb.results.answers import Answer
from otss_graphdb.results.loading import names_a_network, stored_record
from otss_graphdb.results.run import Record
from otss_graphdb.results.saving import read_saved, record_in
from otss_graphdb.runtime.feedback import log


def starting_from(earlier: ResultLike, question: Question) -> Question:
    """`earlier` is an answer, its file, the id or number of a run of the source, or "shown"."""
    record, analysis = _record(earlier, question), ANALYSES[question.command]
    drawn = record.uncertainty if analysis.is_uncertain else Uncertainty()
    # The stress test's doubt is only a default, so any uncertainty that is stated replaces it.
    if record.question.command == "solve" and question.with_ranges_apart().uncertainty.is_stated:
        drawn = Uncertainty()
    if not analysis.takes("doubt"):
        drawn = Uncertainty(ranges=drawn.ranges)
    if record.uncertainty.chances() and not analysis.takes("chance"):
        log.warning(f"The chances of that run are left out. {where_chances_apply()}")
    merged = question.after(record.question, drawn)
    own, all_now = (
        {**each.model.stated(), **each.aim.stated(), **each.reading} for each in (question, merged)
    )
    if taken := [name for name in all_now if name not in own]:
        log.info(f"Taken from that run: {', '.join(map(option, taken))}.")
    return replace(merged, earlier_seeds=record.plan)


def with_seeds_of(earlier: ResultLike, question: Question) -> Question:
    if question.names_seeds:
        raise InputError(
            f"Give the seeds by {option('seeds_of')}, "
            f"or by {option('extra_a')} and {option('extra_b')}, not both."
        )
    merged = starting_from(earlier, question)
    assert merged.earlier_seeds is not None
    return replace(merged, extra_a=merged.earlier_seeds[0], extra_b=merged.earlier_seeds[1])


def _record(earlier: ResultLike, question: Question) -> Record:
    if isinstance(earlier, Answer):
        # As in its file: a graph or a table in memory is not taken over.
        run = earlier._run
        asked = Question.recorded(run.question.parameters(), run.question.uncertainty.types)
        return replace(run, question=asked)
    if not names_a_network(earlier):
        return record_in(read_saved(earlier))
    if names_a_network(question.source):
        name = question.source
    elif target := load(question.source, question.reading).target:
        name = target.name
    else:
        raise InputError(
            f"There is no file {earlier!r}, and only a network in Neo4j has runs; "
            "give a saved result."
        )
    return stored_record(name, None if earlier == "shown" else earlier)
