"""The geometry of the charts; templates/parts.html draws them as inline SVG."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Shape(NamedTuple):
    colour: str  # a key of the palette
    points: str


@dataclass(frozen=True)
class Chart:
    """Two axes from 0, each ending at a whole number."""

    x_title: str
    y_title: str
    x_end: int
    y_end: int
    width: int = 480
    height: int = 220
    left: int = 52
    top: int = 24

    @property
    def right(self) -> int:
        return self.width - 14

    @property
    def bottom(self) -> int:
        return self.height - 36

    def x(self, value: ArrayLike) -> np.ndarray:
        share = np.divide(value, max(self.x_end, 1))
        return np.round(self.left + share * (self.right - self.left), 1)

    def y(self, value: ArrayLike) -> np.ndarray:
        share = np.divide(value, max(self.y_end, 1))
        return np.round(self.bottom - share * (self.bottom - self.top), 1)

    @property
    def x_ticks(self) -> range:
        return _ticks(self.x_end)

    @property
    def y_ticks(self) -> range:
        return _ticks(self.y_end)

    def line(self, xs: ArrayLike, ys: ArrayLike) -> str:
        return " ".join(f"{x},{y}" for x, y in zip(self.x(xs), self.y(ys), strict=True))

    def steps(self, xs: ArrayLike, ys: ArrayLike) -> str:
        """A line on which each value holds until the next one."""
        return self.line(np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1])

    def stack(self, xs: np.ndarray, series: dict[str, np.ndarray]) -> list[Shape]:
        """Areas on top of each other, the first lowest."""
        shapes, floor = [], np.zeros(len(xs))
        for colour, values in series.items():
            outline = self.line(np.r_[xs, xs[::-1]], np.r_[floor + values, floor[::-1]])
            shapes.append(Shape(colour, outline))
            floor = floor + values
        return shapes


def _ticks(end: int) -> range:
    """At most six round numbers from 0."""
    magnitude = 10 ** math.floor(math.log10(max(end / 5, 1)))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if 5 * magnitude * factor >= end)
    return range(0, end + 1, step)
