"""Kernels of the fast Parzen estimator: bin linearly, convolve, interpolate.

Positions are in grid steps, and the nodes are the integers, so the grid never moves with the
data. `taps` is the kernel at whole steps, of odd length. Indices in hot loops are unsigned, which
spares numba its check for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, int64, uint64

from ccs_lib.checks import Floats
from ccs_lib.kernels.compiling import compiled, subroutine
from ccs_lib.kernels.vectors import LANES, add_scaled, filter_into

kernel = compiled(error_model="numpy", fastmath={"contract"}, _nrt=False)


class Line(NamedTuple):
    """A grid along a line."""

    taps: Floats
    per_unit: float
    """Steps in a unit of the data."""
    extent: int
    """Steps from zero to either end."""


def line_sums(
    channels: Floats, rows: Floats, weights: Floats | None, grid: Line, stride: int, result: Floats
) -> Floats:
    """Σᵢ weights[m, i]·K(y − yᵢ) at every `stride`-th y = rows[m]·x, for one or two channels.

    `result[0, m]` gets these sums, and `result[1, m]` their slopes. Without `weights`,
    `result[0, k]` gets the product of the sums along rows 2k and 2k + 1.
    """
    row = 1, channels.shape[1]
    placed = np.empty(row, np.uint32), np.empty(row), np.empty((1, 2), np.int64)
    _line_sums((channels, rows, stride, *grid), weights, (placed, clear_nodes(grid)), result)
    return result


def clear_nodes(grid: Line) -> tuple[Floats, Floats, Floats]:
    """The room that `smooth_samples` needs."""
    count = 2 * (grid.extent + free_nodes(grid.taps))
    return np.zeros(2 * count), np.zeros(count), np.zeros(count)


def free_nodes(taps: Floats) -> int:
    """The nodes that must be free on either side of the samples."""
    return len(taps) // 2 + LANES + 2


@subroutine
def place_samples(
    channels: Floats, a: float, b: float, origin: int, extent: int, placed: tuple, k: int
) -> None:
    """Fill row `k` of `placed`: each sample's cell along (a, b), its place in it, and the ends."""
    cells, fractions, ends = placed
    low, high, last = int32(2**31 - 1), int32(0), len(channels) - 1
    for t in range(channels.shape[1]):
        place = a * channels[0, t] + b * channels[last, t] + origin
        cell = int32(place if 0 < place < 2 * origin else 0.0)  # NaN is out of range too.
        cells[k, t], fractions[k, t] = cell, place - cell
        low, high = cell if cell < low else low, cell if cell > high else high
    if low < origin - extent - 1 or high > origin + extent:
        raise ValueError("the samples and the matrix must be finite, and none above the peak")
    ends[k, 0], ends[k, 1] = low, high


@subroutine
def smooth_samples(
    placed: tuple, k: int, weights: Floats | None, m: int, taps: Floats, nodes: tuple
) -> None:
    """Bin row `k` of `placed` with `weights[m]`, or with ones, and convolve it."""
    cells, fractions, ends = placed
    moments, masses, smooth = nodes  # Each cell's mass and first moment lie side by side.
    for t in range(cells.shape[1]):
        weight = 1.0 if weights is None else weights[m, t]
        if weight:
            add_scaled(moments, 2 * cells[k, t], weight, (1.0, fractions[k, t]))
    low, high = ends[k, 0], ends[k, 1]
    for node in range(uint64(low), uint64(high + 2)):
        at = node + node
        masses[node] = moments[at] - moments[at + uint64(1)] + moments[at - uint64(1)]
    for start in range(low, high + 2, LANES):
        filter_into(smooth, start, masses, start - len(taps) // 2, 1, taps, add=False)
    moments[2 * low : 2 * high + 2] = 0.0
    masses[low : high + 2] = 0.0


@subroutine
def interpolate(
    placed: tuple, k: int, t: int, nodes: tuple, per_unit: float
) -> tuple[float, float]:
    """The convolved grid at sample `t` of row `k`, and its slope."""
    node, smooth = uint64(placed[0][k, t]), nodes[2]
    rise = smooth[node + uint64(1)] - smooth[node]
    return smooth[node] + placed[1][k, t] * rise, rise * per_unit


@kernel
def _line_sums(given: tuple, weights: Floats | None, room: tuple, result: Floats) -> None:
    channels, rows, stride, taps, per_unit, extent = given
    (placed, nodes), k = room, 0
    for m in range(len(rows)):
        a, b = rows[m, 0], rows[m, 1] if len(channels) == 2 else 0.0
        place_samples(channels, a, b, len(nodes[2]) // 2, extent, placed, k)
        smooth_samples(placed, k, weights, m, taps, nodes)
        for s in range(result.shape[-1]):
            value, slope = interpolate(placed, k, uint64(s * stride), nodes, per_unit)
            if weights is None:
                result[0, m // 2, s] = value * result[0, m // 2, s] if m % 2 else value
            else:
                result[0, m, s], result[1, m, s] = value, slope


def plane_sums(positions: Floats, taps: Floats, stride: int) -> Floats:
    """Σᵢ K(x − xᵢ)·K(y − yᵢ) at every `stride`-th of the finite `positions`.

    The grid is never held whole. A ring keeps the rows that the kernel can reach, each already
    convolved along its length, and only columns that hold samples are convolved downwards.
    """
    offsets = positions - np.floor(positions.min(axis=1, keepdims=True))
    bottom, right = offsets.max(axis=1).astype(int).tolist()
    margin = 2 * free_nodes(taps)
    width = right + 2 * margin
    rows = offsets[0].astype(np.min_scalar_type(bottom))  # numpy sorts short integers in O(T).
    order = np.argsort(rows, kind="stable")
    # Row r of cells runs from starts[r + 1] to starts[r + 2], and row −1 is empty.
    starts = np.bincount(rows + np.int64(2), minlength=bottom + 4).cumsum()
    ring, used = np.zeros((len(taps), width)), np.zeros((len(taps), 2), np.int64)
    room = ring, used, np.zeros(width), np.zeros(2 * width), np.full(width // (LANES - 1) + 1, -1)
    sums = np.zeros(len(order))
    _plane_sums((*offsets.take(order, axis=1), order, starts), taps, stride, margin, room, sums)
    return sums[::stride]


@kernel
def _plane_sums(
    samples: tuple, taps: Floats, stride: int, margin: int, room: tuple, sums: Floats
) -> None:
    downs, acrosses, order, starts = samples
    ring, used, masses, line, filled_for = room
    radius, height, (depth, width) = len(taps) // 2, len(starts) - 2, ring.shape
    for node in range(height + radius):
        slot = node % depth
        ring[slot, used[slot, 0] : used[slot, 1]] = 0.0
        used[slot, 1] = 0
        if node < height and starts[node] < starts[node + 2]:
            # A row of nodes takes mass from the row of cells above it and from the one below.
            first, last = width, 0
            for s in range(uint64(starts[node]), uint64(starts[node + 2])):
                share, place = 1.0 - abs(downs[s] - node), acrosses[s]
                part, cell = share * (place - int64(place)), int64(place) + margin
                masses[uint64(cell)] += share - part
                masses[uint64(cell + 1)] += part
                first, last = min(first, cell), max(last, cell + 2)
            for column in range(first - radius, last + radius, LANES):
                filter_into(ring[slot], column, masses, column - radius, 1, taps, add=False)
            used[slot, 0], used[slot, 1] = first - radius, last + radius
            masses[first:last] = 0.0
        ready, oldest = node - radius, (node + 1) % depth
        if ready < 0:
            continue
        older, newer = taps[: depth - oldest], taps[depth - oldest :]
        for s in range(uint64(starts[ready]), uint64(starts[ready + 2])):
            t = uint64(order[s])
            if stride > 1 and t % uint64(stride):
                continue
            share, place = 1.0 - abs(downs[s] - ready), acrosses[s]
            cell = uint64(int64(place) + margin)
            # Blocks overlap by one node, so that one block holds both ends of a cell.
            block = cell // uint64(LANES - 1)
            if filled_for[block] != ready:
                filled_for[block] = ready
                at, column = int64(block) * LANES, int64(block) * (LANES - 1)
                filter_into(line, at, ring, oldest * width + column, width, older, add=False)
                filter_into(line, at, ring, column, width, newer, add=True)
            near, far = line[cell + block], line[cell + block + uint64(1)]
            sums[t] += share * (near + (place - int64(place)) * (far - near))
