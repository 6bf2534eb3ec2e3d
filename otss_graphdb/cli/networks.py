"""The commands that make and keep networks and runs."""

import shlex
from typing import Any, Unpack

import typer

import otss_graphdb as otss
from otss_graphdb.cli.options import Json
from otss_graphdb.cli.output import print_fields, print_json, print_table, say
from otss_graphdb.options.commands import (
    AnyName,
    DropOptions,
    GenerateOptions,
    IngestOptions,
    Kind,
    Name,
    NetworkFile,
    RunId,
    Ties,
)
from otss_graphdb.results.reproduction import model_words
from otss_graphdb.runtime.options import flag
from otss_graphdb.runtime.words import counted, shortened

_NETWORK_COLUMNS = ("name", "agents", "ties", "runs", "created")
_KINDS = ("new", "repeated", "changed")


def ingest(source: Ties = None, *, as_json: Json = False, **options: Unpack[IngestOptions]) -> None:
    """Store a network in Neo4j, or add to one."""
    name, dry_run = options.get("name"), options.get("dry_run")
    if source is None and not (options.get("append") and options.get("agents")):
        raise typer.BadParameter("give it here or in the config file", param_hint="FILE")
    if name is None and not dry_run:
        raise typer.BadParameter("the network needs a name", param_hint="--name")
    told = otss.ingest(source, **options)
    if as_json:
        print_json(told)
    elif dry_run:
        _print_description(told)
        if "appended" in told:
            _print_addition("With it, {} would have", told)
        say("Nothing was stored.")
    else:
        if "appended" in told:
            _print_addition("{} now has", told)
        else:
            say(f"Stored {name}: {_size(told['agents'], told['ties'])}.")
        if told["dropped_loops"] or told["dropped_duplicates"]:
            repeats = counted(told["dropped_duplicates"], "repeated or reversed tie")
            say(f"Dropped {counted(told['dropped_loops'], 'loop')}, and merged {repeats}.")
        if told["tie_attributes"]:
            kept = shortened(told["tie_attributes"])
            say(f"The ties keep their {kept}; see --weight and --chance.")
        if told["ignored"]:
            say(f"Ignored: {', '.join(told['ignored'])}.")


def _print_description(told: dict[str, Any]) -> None:
    from otss_graphdb.formats.description import description_lines

    lines = description_lines(told)
    width = max(len(label) for label, _ in lines)
    for label, text in lines:
        for number, line in enumerate(text.split("\n")):
            say(f"{'' if number else label:{width}}  {line}")


def _size(agents: int, ties: int) -> str:
    return f"{counted(agents, 'agent')} and {counted(ties, 'tie')}"


def _print_addition(opening: str, told: dict[str, Any]) -> None:
    found = told["appended"]
    say(f"{opening.format(told['name'])} {_size(found['total_agents'], found['total_ties'])}.")
    sizes = {kind: _size(found[f"{kind}_agents"], found[f"{kind}_ties"]) for kind in _KINDS}
    if names := found["changed_attributes"]:
        sizes["changed columns"] = shortened(names)
    print_fields(sizes)


def networks(*, as_json: Json = False) -> None:
    """List the stored networks."""
    found = otss.networks()
    if as_json:
        print_json(found)
    else:
        rows = [{column: row[column] for column in _NETWORK_COLUMNS} for row in found]
        print_table(rows, "No networks yet. `otss ingest` stores one.")


def runs(name: AnyName = None, *, as_json: Json = False) -> None:
    """List the runs. A star marks the one that is on the agents."""
    from otss_graphdb.views.run_list import outcome_words

    found = otss.runs(name)
    if as_json:
        print_json(found)
        return
    rows = [
        {"#": run.get("number"), "run": run["id"] + "*" * run["shown"]}
        | ({"network": run["network"]} if name is None else {})
        | {"command": run["command"], "cost": run["cost"], "outcome": outcome_words(run)}
        | {"created": run["created"], "model": model_words(run["model"])}
        for run in found
    ]
    print_table(rows, "No runs yet. `otss solve` makes one.")
    if any(run["shown"] for run in found):
        say("* the run that was last put on the agents", "dim")


def restore(name: Name, run: RunId, *, as_json: Json = False) -> None:
    """Put an earlier run back on the agents."""
    otss.restore(name, run)
    print_json({"name": name, "run": run}) if as_json else say(f"{name} shows the run {run}.")


def drop(name: Name, *, as_json: Json = False, **options: Unpack[DropOptions]) -> None:
    """Delete a stored network with its runs, or only some runs."""
    numbers = otss.drop(name, **options)
    if numbers is None:
        print_json({"dropped": name}) if as_json else say(f"Dropped {name}.")
    elif as_json:
        print_json({"name": name, "dropped_runs": numbers})
    elif not numbers:
        say(f"{name} has no stale run, so nothing was dropped.")
    else:
        say(f"Dropped {counted(len(numbers), 'run')} of {name}: {shortened(map(str, numbers))}.")


def clean(*, as_json: Json = False) -> None:
    """Remove all that was written onto graphs of your own."""
    names = otss.clean()
    if as_json:
        print_json({"cleaned": names})
    else:
        say(f"Cleaned {', '.join(names)}." if names else "No graph of yours has results on it.")


def generate(
    kind: Kind, *, out: NetworkFile, as_json: Json = False, **options: Unpack[GenerateOptions]
) -> None:
    """Write one of the paper's instances, or a seeded random network."""
    facts = otss.generate(kind, out=out, **options).to_dict()
    if as_json:
        print_json(facts)
        return
    fields = {name: facts[name] for name in ("kind", "agents", "ties", "rounds", "budget")}
    if facts["solvable"] is not None:
        fields["within budget"] = "yes" if facts["solvable"] else "no"
    if facts["solvable"]:
        fields |= {f"planted {side}": shortened(facts[f"planted_{side}"]) for side in "ab"}
    print_fields(fields)
    words = ["otss", "solve", facts["file"]]
    settings = {"agents": facts["agents_file"]} | {
        name: facts[name] for name in ("rounds", "budget", "prefer")
    }
    for name, value in settings.items():
        words += [] if value is None else [flag(name), str(value)]
    say(f"Next: {shlex.join(words)}")
