"""What a modulator must leave behind."""

from typing import NamedTuple

# Components of bounded size; stars and triangles (no path of four agents); trees.
SMALL, STARS, TREES = 0, 1, 2


class Shape(NamedTuple):
    """An *obstruction* is a least set of agents that the shape does not allow."""

    kind: int
    # The largest clique that may stay, which for SMALL is also the largest component.
    size: int


def components_up_to(size: int) -> Shape:
    return Shape(SMALL, int(size))


NO_TIE = components_up_to(1)
NO_CYCLE = Shape(TREES, 2)
NO_PATH_OF = {3: components_up_to(2), 4: Shape(STARS, 3)}
