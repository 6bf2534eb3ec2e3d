"""Positions for a drawing of a network, in about linear time."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.spatial import KDTree

from otss_graphdb.kernels.arrays import Floats
from otss_graphdb.model.graph import Graph, induced_graph

Points = NDArray[np.complex128]  # x + iy

WIDTH, HEIGHT = 1000, 760

_SMOOTHINGS = 60
_STEPS = 150
_MOMENTUM = 0.8
_GRAVITY = 0.05
_MOST_EXACT = 300  # Up to this many agents, every pair repels; above it, a mesh stands in.
_CELLS = 96  # along each side of the mesh
_SEPARATIONS = 25
_MOST_MOVES = 140_000  # Where discs are smaller than a pixel, a few rounds of separation suffice.
_NEAREST = 6  # how many others a disc is pushed away from at a time


def lay_out(graph: Graph, radii: Floats) -> Floats:
    """Centres for discs in the box, as rows x and y: tied agents close, and few overlaps.

    The forces are those of ForceAtlas2 (Jacomy et al. 2014), from a spectral start that has the
    camps apart. The repulsion is summed by the particle-mesh method. The result is repeatable.
    """
    tied = graph.degrees > 0
    centres = np.empty((2, graph.size))
    centres[:, ~tied], floor = _shelved(radii[~tied])
    if tied.any():
        part = induced_graph(graph, np.flatnonzero(tied).astype(np.int32))
        centres[:, tied] = _spread_out(part, radii[tied], floor)
    return centres


def _shelved(radii: Floats) -> tuple[Floats, float]:
    """Rows along the bottom for those who have no ties, and the height that is left above."""
    pitch = min(2.4 * radii.max(initial=1), np.sqrt(WIDTH * HEIGHT / 4 / max(len(radii), 1)))
    per_row = max(min(int(WIDTH / pitch) - 1, len(radii)), 1)
    rows, columns = np.divmod(np.arange(len(radii)), per_row)
    x, y = WIDTH / 2 + (columns - (per_row - 1) / 2) * pitch, HEIGHT - (rows + 1) * pitch
    return np.stack([x, y]), y.min(initial=HEIGHT + pitch) - pitch


def _spread_out(graph: Graph, radii: Floats, height: float) -> Floats:
    random = np.random.default_rng(0)
    ties = sparse.csr_array(
        (np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets), (graph.size,) * 2
    )
    points = _balanced(ties, _spectral(ties, random))
    margin = 1.3 * radii.max() + 5
    low, high = margin, np.array([[WIDTH], [height]]) - margin
    centres = low + _in_unit_square(points) * (high - low)
    centres += random.normal(0, radii / 2, centres.shape)
    for _ in range(min(_SEPARATIONS, _MOST_MOVES // graph.size + 1)):
        centres = _separated(centres, radii).clip(low, high)
    return centres


def _spectral(ties: sparse.csr_array, random: np.random.Generator) -> Points:
    """The slowest modes of a lazy random walk, regularised so that twigs do not capture them."""
    degrees = ties.sum(axis=1)[:, None]
    modes = random.normal(size=(len(degrees), 2))
    for _ in range(_SMOOTHINGS):
        modes = 0.3 * modes + ties @ modes / (degrees + 2)
        modes -= np.average(modes, axis=0, weights=degrees[:, 0])
        modes = np.linalg.qr(modes).Q
    modes = np.tanh(modes / (modes.std(axis=0) + 1e-9)) + random.normal(0, 0.05, modes.shape)
    return modes @ [1, 0.5j]


def _balanced(ties: sparse.csr_array, points: Points) -> Points:
    degrees = ties.sum(axis=1)
    mass = degrees + 1
    reach = np.sqrt(mass.sum() / _GRAVITY)
    points, velocity = points * reach / 2, np.zeros_like(points)
    repulsion = _exact_repulsion if len(mass) <= _MOST_EXACT else _mesh_repulsion
    for longest in np.geomspace(reach / 10, reach / 500, _STEPS):
        attraction = (ties @ points - degrees * points) / mass
        velocity = _MOMENTUM * velocity + repulsion(points, mass) + attraction - _GRAVITY * points
        velocity *= np.minimum(1, longest / (abs(velocity) + 1e-9))
        points = points + velocity
    return points


def _push(apart: Points, softening: float) -> Points:
    return apart / (apart.real**2 + apart.imag**2 + softening)


def _exact_repulsion(points: Points, mass: Floats) -> Points:
    return _push(points[:, None] - points, 0.01) @ mass


def _mesh_repulsion(points: Points, mass: Floats) -> Points:
    """Each mass is shared among the four mesh points around it, and reads its force from them."""
    places = np.stack([points.real - points.real.min(), points.imag - points.imag.min()])
    cell = places.max() / (_CELLS - 1.001)
    (right, down), corner = np.modf(places / cell)
    side = 2 * _CELLS  # the padding keeps the convolution from wrapping round
    corners = (corner[0] * side + corner[1]).astype(np.intp) + np.c_[[0, 1, side, side + 1]]
    shares = np.stack([1 - right, right]).repeat(2, axis=0) * np.stack([1 - down, down] * 2)
    density = np.bincount(corners.ravel(), (shares * mass).ravel(), side * side)
    field = fft.ifft2(fft.fft2(density.reshape(side, side)) * _mesh_kernel())
    return (field.ravel()[corners] * shares).sum(axis=0) / cell


@cache
def _mesh_kernel() -> Points:
    steps = fft.fftfreq(2 * _CELLS) * 2 * _CELLS
    return fft.fft2(_push(steps[:, None] + 1j * steps, 0.1))


def _in_unit_square(points: Points) -> Floats:
    """The long axis across, and stragglers drawn in so that they do not shrink the rest."""
    points = points - points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    places = np.stack([points.real, points.imag])
    places /= places.std(axis=1, keepdims=True) + 1e-9
    distance = np.hypot(*places) + 1e-9
    places *= np.tanh(distance / 2.2) / distance
    return (places - places.min(axis=1, keepdims=True)) / (np.ptp(places, axis=1)[:, None] + 1e-9)


def _separated(centres: Floats, radii: Floats) -> Floats:
    """Each disc moved half the way out of those that it overlaps."""
    distances, nearest = KDTree(centres.T).query(centres.T, min(_NEAREST + 1, len(radii)))
    overlaps = np.maximum(1.2 * (radii[:, None] + radii[nearest]) - distances, 0)
    apart = centres[:, :, None] - centres[:, nearest]
    return centres + (apart * overlaps / (distances + 1e-9)).sum(axis=2) / 2
