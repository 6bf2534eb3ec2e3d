"""The public surface as lines of text, one for each thing on which a program may depend.

`surface.txt` has those of all releases; `python -m tests.released.surface` adds today's, and needs
an OTSS_HOME that holds nothing of value. Only public names and the entry point are used here, so
that private modules are free to move.
"""

import dataclasses
import inspect
import json
import tempfile
import typing
import uuid
from contextlib import chdir, contextmanager
from pathlib import Path
from shutil import copytree

import typer

import otss_graphdb as otss
from otss_graphdb import ogm
from otss_graphdb.cli.main import app
from tests import commands

PINNED = Path(__file__).with_suffix(".txt")
FIXTURES = Path(__file__).with_name("d0d9bd3")
PROTOCOLS = {"__getitem__", "__iter__", "__len__", "_repr_html_"}

CLUB, MODEL = "ties.csv --agents agents.csv", "--f1 25% --f2 50%"
PRICED, BRIEF = f"{MODEL} --weight hours --price fee", "--work-limit 0.01"


def python_surface():
    for prefix, module in ("", otss), ("db.", otss.db), ("ogm.", ogm):
        for name in module.__all__:
            thing, name = getattr(module, name), prefix + name
            yield f"python {name}"
            if inspect.isclass(thing) and module is ogm:  # The rest of its members are py2neo's.
                yield from (f"python {name} has {each}" for each in vars(thing) if each[0] != "_")
            elif inspect.isclass(thing):
                yield from _members(name, thing)
            elif callable(thing):
                yield from _parameters(name, thing)
    if otss.__version__:
        yield "python __version__"


def _members(name, kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *inspect.get_annotations(kind), *(field.name for field in fields)}
    if issubclass(kind, Exception):
        yield from (f"python {name} is {base.__name__}" for base in kind.__mro__[1:-3])
        return
    yield from (f"python {name} has {member}" for member in names & PROTOCOLS)
    for member in names - set(dir(tuple)):
        if not member.startswith("_"):
            yield f"python {name} has {member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _parameters(f"{name}.{member}", method)


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            group = next(iter(typing.get_args(each.annotation)), object)
            yield from (
                f"python {name}() takes {key}" for key in getattr(group, "__annotations__", ())
            )
            continue
        yield f"python {name}() takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"python {name}() takes by place {place}={each.name}"
        if each.default not in (each.empty, None):
            yield f"python {name}() assumes {each.name}={each.default!r}"


def command_surface(command=None, words="otss"):
    """From the commands themselves, as their help need not show every flag."""
    command = command or typer.main.get_command(app)
    yield f"command {words}"
    for each in command.params:
        if each.param_type_name == "option":
            yield from (f"command {words} {flag}" for flag in (*each.opts, *each.secondary_opts))
            if each.is_flag:
                yield from (f"command {words} takes no value after {flag}" for flag in each.opts)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"command {words} argument {place}" for place in range(len(arguments)))
    for name, child in getattr(command, "commands", {}).items():
        yield from command_surface(child, f"{words} {name}")


def query_surface():
    for query in otss.queries():
        yield from (f"query {query['name']} {each}" for each in ("exists", *query["parameters"]))


@contextmanager
def among_the_fixtures(fixtures=FIXTURES):
    """Work in a copy of their folder."""
    with tempfile.TemporaryDirectory() as folder, chdir(copytree(fixtures, f"{folder}/copy")):
        yield


def json_surface():
    """The keys that commands print for files, and those of a saved result."""
    sampled = "n.graphml --types t.toml --samples 8"
    with among_the_fixtures():
        Path("t.toml").write_text("[ties]\na = 0.5\n")
        for line in (
            "generate example --out n.graphml",
            "ingest n.graphml --dry-run",
            f"ingest {CLUB} --dry-run",
            "simulate n.graphml",
            "solve n.graphml --rounds 2 --out r.json",
            f"solve {CLUB} {PRICED} {BRIEF}",
            "frontier n.graphml",
            "structure n.graphml",
            "verify r.json",
            "explain r.json 4",
            "explain priced.json 30",
            "report r.json --out r.html",
            "export r.json --out r.csv",
            f"estimate {sampled}",
            f"estimate {CLUB} --seeds-of priced.json --samples 8",
            f"solve-samples {sampled}",
            f"robust {sampled} --budget 1 {BRIEF}",
            f"robust {CLUB} {PRICED} --samples 8 {BRIEF}",
            f"compare {CLUB} {MODEL} --extra-a 33 --samples 8 {BRIEF}",
            f"sensitivity {CLUB} {MODEL} --steps 2 {BRIEF}",
            f"camps {CLUB}",
            f"calibrate {CLUB} --adopted year --by club",
            "query",
        ):
            yield from _keys(f"json {line.split()[0]} ", _printed(line))
        yield from _keys("json saved ", json.loads(Path("r.json").read_text()))


def database_surface():
    """The keys that commands print for a stored network, and the columns of each library query."""
    name = f"surface-{uuid.uuid4().hex[:8]}"
    with among_the_fixtures():
        for line in (
            f"ingest {CLUB} --name {name}",
            f"solve {name} {PRICED} {BRIEF} --no-write --out r.json",
            "store r.json",
            f"robust {name} {MODEL} --budget 2 --samples 8 {BRIEF}",
            f"solve {name} {MODEL} --rounds 3 --imbalance 10 {BRIEF}",
            f"structure {name} --measure vertex_cover --measure vertex_integrity "
            "--measure treewidth",
            f"camps {name}",
            f"runs {name}",
            f"restore {name} 3",
            f"browser {name} --export guide",
            *(f"query {each['name']} {name}" for each in otss.queries()),
            "networks",
            f"drop {name}",
            "clean",
            *(f"db {each}" for each in ("start", "status", "password")),
        ):
            words, printed = line.split(), _printed(line)
            if line == "networks":  # Others may have left theirs.
                printed = [each for each in printed if each["name"] == name]
            title = " ".join(words[: 2 if words[0] in ("query", "db") else 1])
            yield from _keys(f"database {title} ", printed, deep=words[0] != "query")


def demo_surface():
    return _keys("demo ", _printed("demo"))


def object_surface():
    """The columns of each answer's data frame, and the members of what an explanation holds."""
    club = {"source": "ties.csv", "agents": "agents.csv"}
    model = club | {"f1": "25%", "f2": "50%"}
    brief, sampled = {"work_limit": 0.01}, {"samples": 4, "doubt": 5}
    with among_the_fixtures():
        for function, options in {
            "simulate": model,
            "solve": model | brief,
            "frontier": model | brief,
            "estimate": model | sampled,
            "robust": model | brief | sampled | {"budget": 1},
            "solve_samples": model | brief | sampled,
            "compare": model | brief | sampled,
            "sensitivity": model | brief | {"steps": 2},
            "structure": club | {"measures": ["vertex_cover", "treewidth"]},
            "camps": club,
            "calibrate": club | {"adopted": "year"},
        }.items():
            frame = getattr(otss, function)(**options).to_frame()
            yield from (f"object {function}().to_frame() has {each}" for each in frame.columns)
            yield from (f"object {function}().to_frame() index {n}" for n in frame.index.names if n)
        told = otss.explain("priced.json", "30")
    for name in told.to_dict():
        part = getattr(told, name)
        for each in part.values() if isinstance(part, dict) else [part]:
            members = vars(each) if dataclasses.is_dataclass(each) else ()
            yield from (f"object explain().{name} has {member}" for member in members)


def _printed(line):
    return json.loads(commands.otss(*line.split(), "--json").stdout)


def _keys(path, value, deep=True):
    for item in value if isinstance(value, list) else ():
        yield from _keys(path, item, deep)
    for key, item in value.items() if isinstance(value, dict) else ():
        if not key.isdigit():  # Those are ids.
            key = key.replace(" ", "~")  # A space would end the word.
            yield path + key
            yield from _keys(f"{path}{key}.", item if deep else None)


PARTS = {
    "python": python_surface,
    "command": command_surface,
    "query": query_surface,
    "json": json_surface,
    "object": object_surface,
}
PARTS_WITH_NEO4J = {"database": database_surface, "demo": demo_surface}


def grouped(lines):
    """Lines that differ in their last word share a line."""
    groups = {}
    for line in sorted(lines):
        start, _, last = line.rpartition(" ")
        groups.setdefault(start, []).append(last)
    return "".join(f"{start}: {' '.join(words)}\n" for start, words in groups.items())


def released():
    rows = (line.partition(": ") for line in PINNED.read_text().splitlines())
    return {f"{start} {word}" for start, _, words in rows for word in words.split()}


if __name__ == "__main__":
    PINNED.touch()
    parts = (PARTS | PARTS_WITH_NEO4J).values()
    PINNED.write_text(grouped(released().union(*(part() for part in parts))))
