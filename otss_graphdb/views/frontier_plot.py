"""The frontier as a picture."""

from pathlib import Path

import pandas as pd

from otss_graphdb.errors import InputError
from otss_graphdb.formats.files import PathLike, check_destination, replacing
from otss_graphdb.views.templating import COLOURS

_SUFFIXES = (".png", ".svg", ".pdf")


def check_picture(path: PathLike) -> None:
    check_destination(path)
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot tell the format of {path}; end its name in .png, .svg or .pdf.")


def plot_frontier(points: pd.DataFrame, path: PathLike) -> None:
    """One-sided agents against the budget, from a table with a row a budget."""
    check_picture(path)
    from matplotlib.figure import Figure  # Slow to import. A bare figure needs no display.
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    line, in_time, proven = points["unbalanced"], points["in_time"], points["proven"]
    axes.step(line.index, line, where="post", color=COLOURS["both"], clip_on=False)
    axes.fill_between(line.index, line, step="post", color=COLOURS["both"], alpha=0.08, lw=0)
    size = 5.5 if len(points) <= 60 else 2.5
    for label, rows, edge, face in (
        ("proven best", in_time & proven, COLOURS["both"], COLOURS["both"]),
        ("best found", in_time & ~proven, COLOURS["both"], "white"),
        ("outlasts the round limit", ~in_time, COLOURS["a"], COLOURS["a"]),
    ):
        if rows.any():
            axes.plot(line[rows], "o", ms=size, mec=edge, mfc=face, label=label, clip_on=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:,.0f}")
    axes.set(xlabel="budget (extra seeds)", ylabel="one-sided agents")
    axes.set_ylim(0, max(line.max(), 1) * 1.05)
    axes.set_title("What each budget buys", loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=COLOURS["none"], linewidth=0.6)
    axes.legend(frameon=False, loc="upper right")
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=150)
