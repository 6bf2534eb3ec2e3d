"""The missed against the budget: the frontier, and the curve under uncertainty."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from otss_graphdb.plots.colours import COLOURS
from otss_graphdb.plots.figures import new_figure, save_picture
from otss_graphdb.problem.wording import Wording
from otss_graphdb.runtime.options import PathLike
from otss_graphdb.runtime.words import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from otss_graphdb.problem.problem import Problem

_LABEL_WIDTH = 48
_GREEN, _AMBER = COLOURS["both"], COLOURS["a"]


def draw_frontier(
    points: pd.DataFrame,
    bound: float | None,
    problem: "Problem",
    path: PathLike | None,
    axes: "Axes | None",
) -> "Axes":
    axes = new_figure(shown=path is None).subplots() if axes is None else axes
    line, in_time, proven = points["missed"], points["in_time"], points["proven"]
    axes.step(line.index, line, where="post", color=_GREEN, clip_on=False)
    axes.fill_between(line.index, line, step="post", color=_GREEN, alpha=0.08, lw=0)
    size = 5.5 if len(points) <= 60 else 2.5
    for label, rows, edge, face in (
        ("proven best for its budget", in_time & proven, _GREEN, _GREEN),
        ("best found", in_time & ~proven, _GREEN, "white"),
        ("outlasts the round limit", ~in_time, _AMBER, _AMBER),
    ):
        if rows.any():
            axes.plot(line[rows], "o", ms=size, mec=edge, mfc=face, label=label, clip_on=False)
    if bound and bound <= line.index[-1]:
        axes.axvline(bound, color="grey", ls=":", label=f"no solution below {figure(bound)}")
    _finish(axes, "What each budget buys", line.max(), problem, path)
    return axes


def draw_curve(
    curve: pd.DataFrame, chosen: float, confidence: float, problem: "Problem", path: PathLike
) -> None:
    axes, costs = new_figure(shown=False).subplots(), curve["cost"]
    lows, highs = np.transpose(list(curve["interval"]))
    axes.plot(costs, curve["worst_tenth"], ":", color=_AMBER, label="in the worst tenth")
    axes.fill_between(costs, lows, highs, color=_GREEN, alpha=0.2, lw=0)
    mean = f"expected, with its {100 * confidence:g}% interval (sampling error only)"
    axes.plot(costs, curve["expected_missed"], "o-", ms=3.5, color=_GREEN, label=mean)
    axes.axvline(chosen, color="grey", lw=0.8, label=f"the plan, at {figure(chosen)}")
    top = max(highs.max(), curve["worst_tenth"].max())
    _finish(axes, "What each budget buys under uncertainty", top, problem, path)


def _finish(
    axes: "Axes", title: str, top: float, problem: "Problem", path: PathLike | None
) -> None:
    from matplotlib.ticker import MaxNLocator

    priced, wording = problem.has_prices, Wording.of(problem)
    for axis, is_whole in ((axes.xaxis, not priced), (axes.yaxis, not wording.is_weighted)):
        axis.set_major_locator(MaxNLocator(integer=is_whole, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.10g}")
    axes.set_xlabel(f"budget ({'price' if priced else 'extra seeds'})")
    axes.set_ylabel(fill(wording.quantity, _LABEL_WIDTH), parse_math=False)
    axes.set_ylim(0, max(top, 1) * 1.05)
    axes.set_title(title, loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=COLOURS["none"], linewidth=0.6)
    axes.legend(edgecolor="white", framealpha=1, loc="upper right")
    if path is not None:
        save_picture(axes.get_figure(), path)
