"""The analyses that make a run: what each takes, and how the command line lists it.

`ANALYSES` is the one declaration of each. The function of the same name is in `analyses/`.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypedDict, Union, get_args

from otss_graphdb.options.model import (
    Agents,
    DoubtOptions,
    EffortOptions,
    Options,
    Rule,
    UncertaintyOptions,
    WorkerOptions,
    doubtful,
    selecting,
)
from otss_graphdb.runtime.options import Option, PathLike, keys_of

if TYPE_CHECKING:
    import otss_graphdb

SAMPLES, CONFIDENCE, STEPS = 1000, 0.95, 5
MethodName = Literal[
    "auto", "search", "exact", "vertex-cover", "path-cover", "integrity", "treewidth", "treedepth"
]
ResultLike = Union[PathLike, "otss_graphdb.Answer"]


class Progress(NamedTuple):
    """The state of a running `solve`. `cost` is None until there is a solution."""

    seconds: float
    cost: float | None
    lower_bound: float


_earlier = partial(Option, metavar="RESULT", in_python="Or the `Answer` of any analysis.")
_samples = partial(Option, metavar="N", least=1, most=10**9)
_budget = partial(Option, metavar="B", least=0)
_Out = Annotated[PathLike | None, Option("Also save the run, as JSON.", "FILE")]
_Plot = Annotated[PathLike | None, Option("Also draw it, as PNG, SVG or PDF.", "FILE")]
_Start = Annotated[
    ResultLike | None,
    _earlier(
        "Begin with the seeds and the model of a saved result, a run's id or number, or the run "
        'that is "shown".',
        panel="Effort",
    ),
]


class WritingOptions(Options, total=False):
    write: Annotated[bool, Option("Put the result on a network from Neo4j.", default=True)]


class SeedOptions(Options, total=False):
    extra_a: Annotated[Agents, selecting("Your extra seeds of a, chosen like `seeds_a`.")]
    extra_b: Annotated[Agents, selecting("Your extra seeds of b.")]
    seeds_of: Annotated[
        ResultLike | None,
        _earlier(
            "Take the seeds and the model from a saved result, a run's id, or the run that is "
            '"shown".'
        ),
    ]


class SamplingOptions(WritingOptions, UncertaintyOptions, total=False):
    out: Annotated[
        PathLike | None,
        Option(
            "Save the run (.json), or a row for each agent (CSV, Parquet, GraphML, GEXF).", "FILE"
        ),
    ]


class ScoringOptions(TypedDict, total=False):
    samples: Annotated[int, _samples("How many samples score the seeds.", default=SAMPLES)]
    confidence: Annotated[
        float,
        doubtful(
            "How often the intervals hold.", "P", default=CONFIDENCE, least=0.5, most=0.999999
        ),
    ]


class AskingOptions(SeedOptions, EffortOptions, total=False):
    """Of a question about seeds, whose run is stored only on request."""

    write: Annotated[bool | None, Option("Store it as a run of a network from Neo4j.")]
    out: _Out


class SimulateOptions(SeedOptions, total=False):
    write: Annotated[bool, Option("Store it as a run of a network from Neo4j.", default=False)]
    out: _Out


class SolveOptions(WritingOptions, EffortOptions, DoubtOptions, total=False):
    stress: Annotated[
        bool, doubtful("End with a test of the seeds under `doubt` and `refusal`.", default=True)
    ]
    budget: Annotated[int | float | None, _budget("Find any solution of at most this cost.")]
    method: Annotated[
        MethodName,
        Option(f"One of {', '.join(get_args(MethodName))}.", "M", "Effort", default="auto"),
    ]
    out: _Out
    start: _Start
    gap_limit: Annotated[
        float | str | None,
        Option("Stop once the bound is this near the cost: 5% or 0.05.", "SHARE", "Effort"),
    ]
    on_progress: Annotated[
        Callable[[Progress], object] | None,
        Option("Gets a `Progress` at each gain, from a solver's thread.", python_only=True),
    ]


class FrontierOptions(WritingOptions, EffortOptions, total=False):
    budget: Annotated[int | float | None, _budget("The highest budget. Default: until the goal.")]
    step: Annotated[
        int | float | None,
        Option("The step between budgets. Default: 1, or what gives about 500.", "N", least=0),
    ]
    out: _Out
    plot: _Plot


class EstimateOptions(SeedOptions, SamplingOptions, ScoringOptions, WorkerOptions, total=False):
    pass


class SharingOptions(TypedDict, total=False):
    group_budget: Annotated[
        Rule,
        Option(
            "With `group`, what one group's seeds may cost: a number or a column.",
            "B",
            "Goal",
            in_python="Or a dict by group.",
        ),
    ]
    fair: Annotated[
        bool,
        Option(
            "With `group`, first lower the share missed in the worst group, then the total.",
            panel="Goal",
            default=False,
        ),
    ]


class RobustOptions(SamplingOptions, ScoringOptions, EffortOptions, SharingOptions, total=False):
    budget: Annotated[
        int | float | None,
        _budget("What all seeds may cost. Default: try many, and take what meets `imbalance`."),
    ]
    worst_tenth: Annotated[
        bool, Option("Minimise the worst tenth of the samples, not their mean.", default=False)
    ]
    plot: Annotated[
        PathLike | None, Option("Without `budget`, draw the curve as PNG, SVG or PDF.", "FILE")
    ]
    start: _Start


class SolveSamplesOptions(SamplingOptions, EffortOptions, total=False):
    samples: Annotated[
        int, _samples("How many samples to solve. They share the limit.", default=30)
    ]


class CompareOptions(
    AskingOptions, UncertaintyOptions, ScoringOptions, SharingOptions, total=False
):
    budget: Annotated[
        int | float | None,
        _budget("What each may spend. Default: the cost of your seeds, else the cheapest's."),
    ]


class SensitivityOptions(AskingOptions, total=False):
    steps: Annotated[
        int, Option("How many values of each threshold.", "N", default=STEPS, least=2, most=25)
    ]
    plot: _Plot


class Analysis(NamedTuple):
    options: type
    help: str
    is_uncertain: bool = False  # whether a threshold may be a range such as 20%..30%

    def takes(self, keyword: str) -> bool:
        return keyword in keys_of(self.options)

    @property
    def writes_tables(self) -> bool:
        """Whether `out` may name a table of agents in place of the run's JSON."""
        return keys_of(self.options)["out"] == keys_of(SamplingOptions)["out"]


ANALYSES = {
    "simulate": Analysis(SimulateOptions, "Spread both opinions and count who ends with which."),
    "solve": Analysis(
        SolveOptions,
        "Find the fewest extra seeds that meet the goal: by default, both opinions or none.",
    ),
    "frontier": Analysis(
        FrontierOptions, "For each budget, find the seeds that miss the fewest agents."
    ),
    "robust": Analysis(
        RobustOptions,
        "Find a plan that still works when thresholds are off and some seeds decline.",
        is_uncertain=True,
    ),
    "compare": Analysis(
        CompareOptions,
        "Set our plans beside top degree, PageRank, chance and your own list, at one cost.",
        is_uncertain=True,
    ),
    "estimate": Analysis(
        EstimateOptions,
        "Estimate what seeds do when thresholds are off and some seeds decline.",
        is_uncertain=True,
    ),
    "sensitivity": Analysis(
        SensitivityOptions,
        "Show how much the thresholds matter, over a grid of f1 and f2.",
        is_uncertain=True,
    ),
    "solve-samples": Analysis(
        SolveSamplesOptions,
        "Solve random samples one by one: how much optima vary, and who is chosen often.",
        is_uncertain=True,
    ),
}
