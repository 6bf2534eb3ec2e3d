"""What the commands take that make no run, and the arguments that several commands share."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Annotated, Literal, Required, TypedDict

from otss_graphdb.measures.measure import MEASURES
from otss_graphdb.options.analyses import SAMPLES, ResultLike, WritingOptions
from otss_graphdb.options.model import (
    Agents,
    ConfigOptions,
    FileOptions,
    NetworkLike,
    Options,
    SourceLike,
    SourceOptions,
    TimeOptions,
    selecting,
)
from otss_graphdb.runtime.options import Option, PathLike

_result = partial(Option, in_python="Or the `Answer` of any analysis.")
_count = partial(Option, least=0)

Saved = Annotated[ResultLike, _result("The file of a saved result.", "RESULT")]
Solved = Annotated[ResultLike, _result("A stored network, or the file of a saved result.", "NAME")]
Ties = Annotated[
    NetworkLike | None,
    Option(
        "The file of ties, or a graph file. Leave it out to append only `agents`.",
        "FILE",
        in_python="Or a networkx graph, a data frame of ties, or a pair (ties, agents).",
    ),
]
Name = Annotated[str, Option("A stored network.", "NAME")]
AnyName = Annotated[str | None, Option("A stored network. Default: all.", "NAME")]
RunId = Annotated[str | int, Option("A run's id or number, from the list of runs.", "RUN")]
AnyRun = Annotated[
    str | int | None,
    Option("A run's id or number. Default: the one that is shown, or else the latest.", "ID"),
]
EarlierRun = Annotated[
    str | int | None,
    Option(
        "A run's id or number. Default: the shown or latest stale run, or the last but one.",
        "FIRST",
    ),
]
LaterRun = Annotated[str | int | None, Option("Another run. Default: the latest.", "SECOND")]
_NETWORK_FILE = Option(
    "A .csv, .parquet, .graphml or .gexf file to write. With the first two, NAME.csv gets the "
    "agents and NAME.ties.csv the ties.",
    "FILE",
)
NetworkFile = Annotated[PathLike, _NETWORK_FILE]
OptionalNetworkFile = Annotated[PathLike | None, _NETWORK_FILE]
WithNeo4j = Annotated[
    bool, Option("Fetch Neo4j too. A cluster's workers do not need it.", flag="--neo4j/--no-neo4j")
]
Force = Annotated[bool, Option("Kill it. The next start recovers what was committed.")]
KIND_HELP = (
    "example; polarised; a reduction: constant-thresholds, constant-rounds, "
    "larger-first-threshold, preferred-constant-thresholds, preferred-constant-rounds; or a "
    "family: vertex-cover, path-cover-3, path-cover-4, vertex-integrity, feedback-vertex-set, "
    "treewidth, pathwidth, treedepth."
)
Kind = Annotated[str, Option(KIND_HELP, "KIND")]
Agent = Annotated[object, Option("The agent's id.", "AGENT")]
Page = Annotated[PathLike, Option("The page to write.", "FILE")]
MayChange = Annotated[bool, Option("Let your Cypher change data.")]
OtherSource = Annotated[SourceLike, Option("The network. Default: the result's own.", "SOURCE")]
_Weight = Annotated[
    str | None,
    Option("Weigh each tie by this column, or with count by how often it is listed.", "COLUMN"),
]


class IngestOptions(FileOptions, ConfigOptions, total=False):
    name: Annotated[str | None, Option("What to call the network.", "NAME")]
    replace: Annotated[
        bool, Option("Take the place of a network of that name. Its runs stay.", default=False)
    ]
    append: Annotated[
        bool,
        Option("Add the agents, ties and attributes to the network of that name.", default=False),
    ]
    dry_run: Annotated[
        bool, Option("Show how the source is understood; store nothing.", default=False)
    ]


class DropOptions(TypedDict, total=False):
    run: Annotated[
        str | int | Iterable[str | int] | None,
        Option("Delete only this run, by its id or number. It can be repeated.", "RUN", parse=list),
    ]
    stale: Annotated[
        bool, Option("Delete only the runs whose network has changed since.", default=False)
    ]


class ChangesOptions(TypedDict, total=False):
    samples: Annotated[
        int, Option("How many samples score each plan.", "N", default=SAMPLES, least=1, most=10**9)
    ]
    time_limit: Annotated[
        float | None, Option("Seconds for all the samples. Default: 30.", "S", least=0)
    ]


class StructureOptions(WritingOptions, TimeOptions, total=False):
    measures: Annotated[
        str | Iterable[str] | None,
        Option(f"Any of {', '.join(MEASURES)}. Default: all.", "M", flag="--measure", parse=list),
    ]
    out: Annotated[PathLike | None, Option("Write the tree decomposition as PACE .td.", "FILE")]


_any_size = partial(Option, panel="Polarised networks and families")
_polarised = partial(Option, panel="Polarised networks", least=0)
_family = partial(Option, panel="Families", least=1)
_reduction = partial(Option, panel="Reductions")


class GenerateOptions(TypedDict, total=False):
    size: Annotated[int | None, _any_size("The number of agents. Default: 1000.", "N", least=2)]
    given_share: Annotated[
        float | None,
        _any_size(
            "The share who start with an opinion. Default: 0.1, and 0.3 in families.",
            "0..1",
            least=0,
            most=1,
        ),
    ]
    degree: Annotated[float | None, _polarised("The mean degree. Default: 10.", "D", most=10_000)]
    mixing: Annotated[
        float | None,
        _polarised("The share of ties that cross the camps. Default: 0.1.", "0..1", most=1),
    ]
    parameter: Annotated[int | None, _family("The most that the measure may be. Default: 3.", "K")]
    max_threshold: Annotated[
        int | None, _family("The highest threshold. Default: the degree.", "F")
    ]
    pattern: Annotated[
        int | None, _reduction("The size of the clique to find. Default: 3.", "K", least=3)
    ]
    class_size: Annotated[
        int | None, _reduction("The candidates for each of its vertices. Default: 3.", "N", least=2)
    ]
    solvable: Annotated[
        bool | None,
        _reduction("Plant a solution (default), or none.", flag="--solvable/--unsolvable"),
    ]
    random_seed: Annotated[int | None, _count("Fixes all random choices. Default: 0.", "N")]


class CampsOptions(SourceOptions, ConfigOptions, total=False):
    known_a: Annotated[
        Agents, selecting("Known members of camp a: COLUMN=VALUE, @FILE, or ids with commas.")
    ]
    known_b: Annotated[Agents, selecting("Known members of camp b.")]
    core: Annotated[
        int | str,
        Option("How many of each camp's best-connected make its core.", "N|SHARE", default="10%"),
    ]
    weight: _Weight
    random_seed: Annotated[int, Option("Fixes all random choices.", "N", default=0, least=0)]
    write: Annotated[bool, Option("Put the camps on a network from Neo4j.", default=True)]
    out: OptionalNetworkFile


class CalibrateOptions(SourceOptions, ConfigOptions, total=False):
    adopted: Required[
        Annotated[str, Option("When each agent adopted: a number, a date, or empty.", "COLUMN")]
    ]
    adopted_b: Annotated[str | None, Option("The same for a second opinion.", "COLUMN")]
    never: Annotated[
        int | str | Iterable[int | str] | None,
        Option("A value that stands for never, such as 0 or 99.", "VALUE", parse=list),
    ]
    by: Annotated[str | None, Option("Fit ranges for each value of this column.", "COLUMN")]
    directed: Annotated[
        Literal["source-to-target", "target-to-source"] | None,
        Option("Influence runs one way: source-to-target, or target-to-source (names).", "WAY"),
    ]
    weight: _Weight
    out: Annotated[PathLike | None, Option("Write the ranges as a types file (.toml).", "FILE")]
    intervals: Annotated[
        PathLike | None, Option("Write each agent's exposure and interval (.csv).", "FILE")
    ]


class VerifyOptions(Options, TimeOptions, total=False):
    run: AnyRun
    strict: Annotated[bool, Option("Fail also where a claim could not be checked.", default=False)]


_Label = Annotated[str | None, Option("Call the agents by this attribute.", "NAME")]


class ExportOptions(TypedDict, total=False):
    field_sheet: Annotated[
        bool,
        Option(
            "Write only the people to ask, as .xlsx or .csv, for staff to fill in who agreed.",
            default=False,
        ),
    ]
    label_column: _Label


class ReportOptions(TypedDict, total=False):
    title: Annotated[str | None, Option("The heading. Default: the network's name.", "TEXT")]
    names: Annotated[
        str | Sequence[str] | None,
        Option("What the opinions are called. Default: as in the run.", "A,B"),
    ]
    label_column: _Label
    complete: Annotated[
        bool,
        Option(
            "Compute what the run lacks of the stress test, the comparison with the usual rules, "
            "the curve by budget and the heat map over thresholds."
        ),
    ]
    time_limit: Annotated[
        float | None, Option("Seconds for `complete` in all. Default: 30.", "S", least=0)
    ]


class BrowserOptions(TypedDict, total=False):
    open: Annotated[bool, Option("Open the address in your web browser.", default=True)]
    export: Annotated[
        PathLike | None,
        Option("Write the style and queries for your own server or Aura.", "FOLDER"),
    ]
