"""The options that say which network, which model, what is uncertain and how much effort."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    Protocol,
    TypedDict,
    Union,
    runtime_checkable,
)

from otss_graphdb.formats.options import ReadOptions, reading
from otss_graphdb.runtime.options import Option, PathLike, advice
from otss_graphdb.store.selection import Selection

if TYPE_CHECKING:
    import pandas


@runtime_checkable
class NetworkxGraph(Protocol):
    """Told by its members, since importing networkx takes longer than reading most files."""

    @property
    def nodes(self) -> Any: ...
    def is_directed(self) -> bool: ...


@runtime_checkable
class Py2neoGraph(Protocol):
    def match(self, *args: Any, **kwargs: Any) -> Any: ...


Table = Union[PathLike, "pandas.DataFrame"]
NetworkLike = Table | NetworkxGraph | tuple[Any, Any]
SourceLike = NetworkLike | Py2neoGraph | None
ByAgent = Union[Mapping[Any, Any], "pandas.Series", None]
Rule = float | str | ByAgent
# A condition such as `party=green`, `@FILE`, ids with commas, a path, one id, or a collection.
Agents = PathLike | Iterable[object] | Hashable | None

Source = Annotated[
    SourceLike,
    Option(
        "A stored network's name, or a file. Leave it out for a graph chosen by `label`.",
        "SOURCE",
        in_python="Or a networkx graph, a data frame of ties, a pair (ties, agents), or a py2neo "
        "Graph.",
    ),
]


class Several(tuple[str, ...]):
    """The selections of a repeated flag. They add up."""


def _selections(texts: list[str]) -> str | Several:
    return texts[0] if len(texts) == 1 else Several(texts)


selecting = partial(Option, metavar="SEL", parse=_selections, in_python="Or a collection of ids.")
_BY_AGENT = "Or a dict or Series with a value for each node or id."
_rule = partial(Option, metavar="RULE", panel="Model", in_python=_BY_AGENT)
_agents = partial(selecting, panel="Model")
_variant = partial(Option, panel="Variants")
_effort = partial(Option, panel="Effort", least=0)
_aim = partial(Option, panel="Goal")
doubtful = partial(Option, panel="Uncertainty")


GoalName = Literal[
    "balance", "reach-a", "reach-b", "counter-a", "counter-b", "contain-a", "contain-b", "both"
]


class ModelOptions(TypedDict, total=False):
    goal: Annotated[
        GoalName | None,
        _aim(
            "Who counts as missed: balance (default) holds exactly one opinion, reach-a lacks a, "
            "counter-b has only b, contain-b holds b, both lacks either. Swap a and b at will.",
            "GOAL",
            usual=True,
        ),
    ]
    deadline: Annotated[
        int | None, _aim("Count the state after this round, whatever follows.", "T", least=0)
    ]
    exposure: Annotated[
        bool,
        Option(
            "In the count at the end, an agent also has the opinions that it hears from a holder.",
            panel="Goal",
        ),
    ]
    importance: Annotated[
        str | ByAgent,
        _aim("How much each agent counts when missed.", "COLUMN", in_python=_BY_AGENT),
    ]
    group: Annotated[
        str | ByAgent,
        _aim(
            "Sites or subgroups: give all figures for each too.",
            "COLUMN",
            in_python=_BY_AGENT,
            usual=True,
        ),
    ]
    threshold: Annotated[
        Rule, _rule("Both thresholds: a count, a share (35%) or a column.", usual=True)
    ]
    f1: Annotated[
        Rule, _rule("The threshold for a first opinion. Default: column f1, else 50%.", usual=True)
    ]
    f2: Annotated[Rule, _rule("The same for the second. Default: column f2, else 50%.", usual=True)]
    opinion_column: Annotated[
        str | int | ByAgent,
        _rule("The column of given seeds: a, b, both or empty. Default: opinion.", metavar="NAME"),
    ]
    seeds_a: Annotated[
        Agents,
        _agents(
            "Who starts with a: party=green,blue, party!=red, @FILE, or ids with commas.",
            usual=True,
        ),
    ]
    seeds_b: Annotated[Agents, _agents("Who starts with b.", usual=True)]
    classic: Annotated[bool, Option("Classic Target Set Selection: all hold b.", panel="Model")]
    rounds: Annotated[
        int | None,
        Option("Nothing may change after this round. Default: no limit.", "T", "Model", least=0),
    ]
    imbalance: Annotated[
        float | str | None,
        _aim("How many may be missed: a count or a share.", "D", usual=True),
    ]
    prefer: Annotated[
        str | ByAgent,
        _variant(
            "An agent who hears both opinions at once takes only this one.",
            "a|b|COLUMN",
            in_python=_BY_AGENT,
        ),
    ]
    f1_a: Annotated[Rule, _rule("`f1` for gaining a.", panel="Variants")]
    f1_b: Annotated[Rule, _rule("`f1` for gaining b.", panel="Variants")]
    f2_a: Annotated[Rule, _rule("`f2` for gaining a.", panel="Variants")]
    f2_b: Annotated[Rule, _rule("`f2` for gaining b.", panel="Variants")]
    directed: Annotated[
        Literal["source-to-target", "target-to-source"] | None,
        _variant("Influence runs one way: source-to-target, or target-to-source (follows).", "WAY"),
    ]
    never_seed: Annotated[
        Agents, _agents("Who may not be an extra seed, chosen like `seeds_a`.", panel="Variants")
    ]
    never_seed_a: Annotated[Agents, _agents("`never_seed` for a alone.", panel="Variants")]
    never_seed_b: Annotated[Agents, _agents("`never_seed` for b alone.", panel="Variants")]
    keep_a: Annotated[
        Agents,
        _agents(
            "Extra seeds of a who have already agreed. Every plan has them and pays for them.",
            panel="Variants",
        ),
    ]
    keep_b: Annotated[Agents, _agents("The same for b.", panel="Variants")]
    field_sheet: Annotated[
        PathLike | Mapping[str, Any] | None,
        _variant(
            "A field sheet that staff have filled in: keep who agreed, and ban who declined.",
            "FILE",
            in_python="Or the ids that a run records for it.",
        ),
    ]
    weight: Annotated[
        str | None,
        _variant(
            "Weigh each tie by this column, or with count by how often it is listed.", "COLUMN"
        ),
    ]
    price: Annotated[
        Rule,
        _rule(
            "What a seed costs: a column, degree or a number. An empty cell bans that seed.",
            panel="Variants",
        ),
    ]
    price_a: Annotated[Rule, _rule("`price` for a.", panel="Variants")]
    price_b: Annotated[Rule, _rule("`price` for b.", panel="Variants")]
    names: Annotated[
        str | Sequence[str] | None,
        Option("What the opinions are called.", "A,B", "Model", in_python="Or a pair."),
    ]


SELECTIONS = (
    "seeds_a",
    "seeds_b",
    "never_seed",
    "never_seed_a",
    "never_seed_b",
    "keep_a",
    "keep_b",
)
REFUSALS = ("refusal", "refusal_a", "refusal_b")
CHANCES = ("chance", "chance_a", "chance_b")
THRESHOLD_OPTIONS = ("threshold", "f1", "f2", "f1_a", "f1_b", "f2_a", "f2_b")


def precedence(threshold: str) -> tuple[str, ...]:
    """The options that can set a threshold. The first one that is given wins.

    >>> precedence("f1_a"), precedence("f2")
    (('f1_a', 'f1', 'threshold'), ('f2', 'threshold'))
    """
    return tuple(dict.fromkeys((threshold, threshold.partition("_")[0], "threshold")))


def overruled(older: Mapping[str, Any], newer: Mapping[str, Any]) -> dict[str, Any]:
    """The newer options, and those older ones that would not override or contradict them.

    >>> overruled({"f1": 1, "rounds": 3}, {"threshold": 2})
    {'rounds': 3, 'threshold': 2}
    """
    given = {name: value for name, value in newer.items() if value is not None}
    rivals = {name: precedence(name) for name in THRESHOLD_OPTIONS} | _RIVALS
    return {n: v for n, v in older.items() if not given.keys() & rivals.get(n, ())} | given


# An older option is put aside where one of these is newly given.
_RIVALS: dict[str, tuple[str, ...]] = {
    "price_a": ("price",),
    "price_b": ("price",),
    "refusal_a": ("refusal",),
    "refusal_b": ("refusal",),
    "chance_a": ("chance",),
    "chance_b": ("chance",),
    "seeds_a": ("opinion_column",),
    "seeds_b": ("opinion_column",),
    "opinion_column": ("seeds_a", "seeds_b"),
}


class FileOptions(ReadOptions, total=False):
    agents: Annotated[
        Table | None, reading("A table of agents and their attributes.", "FILE", usual=True)
    ]


class ConfigOptions(TypedDict, total=False):
    config: Annotated[
        PathLike | None, Option("Read options from a TOML file. Those given here win.", "FILE")
    ]


class SourceOptions(FileOptions, Selection, total=False):
    name: Annotated[
        str | None, Option("The network to take from a py2neo Graph.", python_only=True)
    ]


class Options(ModelOptions, SourceOptions, ConfigOptions, total=False):
    """All that makes a problem."""


class DoubtOptions(TypedDict, total=False):
    doubt: Annotated[
        float | str | None,
        doubtful("Each threshold's error in percentage points. Usual: 5.", "P", usual=True),
    ]
    shift: Annotated[
        float | str | None,
        doubtful("A further error that all thresholds share. Usual: 10.", "P", usual=True),
    ]
    refusal: Annotated[
        Rule,
        doubtful(
            "The chance that an extra seed declines: a share or a column. Usual: 10%.",
            "RULE",
            in_python=_BY_AGENT,
            usual=True,
        ),
    ]
    refusal_a: Annotated[Rule, doubtful("`refusal` for a.", "RULE", in_python=_BY_AGENT)]
    refusal_b: Annotated[Rule, doubtful("`refusal` for b.", "RULE", in_python=_BY_AGENT)]


class ChanceOptions(TypedDict, total=False):
    chance: Annotated[
        float | str | None,
        doubtful(
            "The chance that a tie carries an opinion: a share, a column of the ties, or 1/degree.",
            "RULE",
            usual=True,
        ),
    ]
    chance_a: Annotated[float | str | None, doubtful("`chance` for a.", "RULE")]
    chance_b: Annotated[float | str | None, doubtful("`chance` for b.", "RULE")]
    together: Annotated[
        bool | None,
        doubtful("One draw decides whether a tie carries both opinions. Default: a draw for each."),
    ]


def is_misplaced_chance(name: str, known: Container[str]) -> bool:
    """Whether it is one of `ChanceOptions`, and the known options are those of a certain model."""
    return name in ChanceOptions.__annotations__ and name not in known and "threshold" in known


def where_chances_apply() -> str:
    """For whoever gives `ChanceOptions` to a command that does not take them."""
    names = (advice(f"`{name}`", f"`otss {name}`") for name in ("estimate", "robust"))
    return (
        "Here every tie carries for certain. Where ties have chances, {} says what seeds do, "
        "and {} finds seeds, for one budget or for each.".format(*names)
    )


class UncertaintyOptions(DoubtOptions, ChanceOptions, total=False):
    types: Annotated[
        PathLike | Mapping[str, Any] | None,
        doubtful(
            "A TOML file of types of agent, for what `doubt`, `refusal` and a range of thresholds "
            "such as 20%..30% cannot say.",
            "FILE",
            in_python="Or its content, as a dict.",
        ),
    ]


class WorkerOptions(TypedDict, total=False):
    threads: Annotated[
        int | None,
        _effort("How many threads to use. Default: one for each core.", "N", least=1, most=1024),
    ]
    random_seed: Annotated[int, _effort("Fixes all random choices.", "N", default=0)]
    scheduler: Annotated[
        str | None, Option("Run on this Dask cluster, not on local threads.", "ADDRESS", "Effort")
    ]


class TimeOptions(TypedDict, total=False):
    time_limit: Annotated[
        float | None,
        _effort("Seconds to spend, not counting loading. Default: 30.", "S", usual=True),
    ]


class EffortOptions(TimeOptions, WorkerOptions, total=False):
    work_limit: Annotated[
        float | None,
        _effort(
            "Limit the work, not the time, so that a run repeats exactly. 1 is about a second.", "W"
        ),
    ]
