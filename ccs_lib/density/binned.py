"""Kernels of the fast Parzen estimator: bin linearly, convolve, interpolate.

Positions are in grid steps, and the nodes are the integers, so the grid never moves with the
data. `taps` is the kernel at whole steps, of odd length. Indices are unsigned, which spares numba
its check for negative ones and lets the loops vectorise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from ccs_lib.density.arrays import Floats

kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
Cells = NDArray[np.uint32]


@intrinsic
def _add_pair(_: Any, array: Any, index: Any, first: Any, second: Any) -> Any:
    """array[2·index] += first and array[2·index + 1] += second, in one vector instruction."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        two = ir.VectorType(ir.DoubleType(), 2)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(data, two.as_pointer()), [arguments[1]])
        addend = ir.Constant(two, ir.Undefined)
        for lane in (0, 1):
            addend = builder.insert_element(addend, arguments[2 + lane], ir.IntType(32)(lane))
        builder.store(builder.fadd(builder.load(address, align=8), addend), address, align=8)

    return types.void(array, types.uint64, types.float64, types.float64), emit


@kernel
def _spread(mass: float, taps: Floats, target: Floats, start: int) -> None:
    for k in range(uint64(len(taps))):
        target[uint64(start) + k] += mass * taps[k]


@kernel
def _convolve(moments: Floats, low: int, high: int, taps: Floats, smooth: Floats) -> None:
    """Turn each cell's mass and first moment into `smooth[low : high + 2]`, and clear them."""
    radius = len(taps) // 2
    smooth[low - radius : high + radius + 2] = 0.0
    # Neighbours are visited far apart in time, because a load that straddles two recent stores
    # stalls the processor.
    for phase in range(low, low + 16):
        for node in range(phase, high + 2, 16):
            at = uint64(2 * node)
            mass = moments[at] - moments[at + uint64(1)] + moments[at - uint64(1)]
            if mass != 0.0:
                _spread(mass, taps, smooth, node - radius)
    moments[2 * low : 2 * high + 2] = 0.0


@kernel
def smooth_line(positions: Floats, weights: Floats, taps: Floats) -> Floats:
    """Σᵢ weightᵢ·K(x − xᵢ) at each position, and its slope per grid step, as two rows."""
    margin = len(taps) // 2 + 1
    low, high = positions[0], positions[0]
    for position in positions:
        low, high = min(low, position), max(high, position)
    origin = np.floor(low)
    last = int(high - origin) + margin + 1
    moments, smooth = np.zeros(2 * (last + margin + 1)), np.empty(last + margin + 1)
    for t in range(len(positions)):
        place = positions[t] - origin
        cell = int(place)
        _add_pair(moments, cell + margin, weights[t], weights[t] * (place - cell))
    _convolve(moments, margin, last, taps, smooth)
    result = np.empty((2, len(positions)))
    for t in range(len(positions)):
        place = positions[t] - origin
        cell = int(place)
        left = smooth[uint64(cell + margin)]
        slope = smooth[uint64(cell + margin + 1)] - left
        result[0, t], result[1, t] = left + (place - cell) * slope, slope
    return result


@kernel
def _project(
    pair: Floats, row: Floats, origin: float, cells: Cells, fractions: Floats
) -> tuple[int, int]:
    """Each sample's cell and place within it along `row`; returns the range of the cells."""
    first, second, a, b = pair[0], pair[1], row[0], row[1]
    low, high = np.int32(2**31 - 1), np.int32(0)
    for t in range(len(first)):
        place = a * first[t] + b * second[t] + origin
        cell = np.int32(place)
        cells[t], fractions[t] = cell, place - cell
        low, high = min(low, cell), max(high, cell)
    return int(low), int(high)


@kernel
def marginal_products(
    pair: Floats, matrices: Floats, extent: int, taps: Floats, stride: int, products: Floats
) -> None:
    """Fill products[k] with the two kernel sums along matrices[k], multiplied.

    Every sample is a kernel centre, and every `stride`-th is evaluated. No projection may lie
    more than `extent` steps from zero.
    """
    size = pair.shape[1]
    origin = extent + len(taps) // 2 + 2
    cells, fractions = np.empty((2, size), np.uint32), np.empty((2, size))
    moments, smooth = np.zeros((2, 4 * origin)), np.empty((2, 2 * origin))
    cells_a, cells_b, fractions_a, fractions_b = cells[0], cells[1], fractions[0], fractions[1]
    moments_a, moments_b, smooth_a, smooth_b = moments[0], moments[1], smooth[0], smooth[1]
    for k in range(len(matrices)):
        low_a, high_a = _project(pair, matrices[k, 0], float(origin), cells_a, fractions_a)
        low_b, high_b = _project(pair, matrices[k, 1], float(origin), cells_b, fractions_b)
        for t in range(size):
            _add_pair(moments_a, cells_a[t], 1.0, fractions_a[t])
            _add_pair(moments_b, cells_b[t], 1.0, fractions_b[t])
        _convolve(moments_a, low_a, high_a, taps, smooth_a)
        _convolve(moments_b, low_b, high_b, taps, smooth_b)
        product = products[k]
        for s in range(len(product)):
            at = uint64(s * stride)
            a, b = uint64(cells_a[at]), uint64(cells_b[at])
            product[s] = (
                smooth_a[a] + fractions_a[at] * (smooth_a[a + uint64(1)] - smooth_a[a])
            ) * (smooth_b[b] + fractions_b[at] * (smooth_b[b + uint64(1)] - smooth_b[b]))


@kernel
def _sort_by_row(positions: Floats, margin: int) -> tuple[Cells, Cells, Floats, Floats]:
    """A counting sort: the order, where each row begins, and the sorted places in row and column.

    Row r holds the slice starts[r + 1] : starts[r + 2], so that row −1 exists and is empty.
    """
    rows, columns = positions[0], positions[1]
    top, bottom, left = rows[0], rows[0], columns[0]
    for t in range(len(rows)):
        top, bottom, left = min(top, rows[t]), max(bottom, rows[t]), min(left, columns[t])
    top, left = np.floor(top), np.floor(left)
    starts = np.zeros(int(bottom - top) + 5, np.uint32)
    for t in range(len(rows)):
        starts[uint64(int(rows[t] - top) + 3)] += 1
    for row in range(1, len(starts)):
        starts[row] += starts[row - 1]
    order, down, across = np.empty(len(rows), np.uint32), np.empty(len(rows)), np.empty(len(rows))
    for t in range(len(rows)):
        row = int(rows[t] - top)
        slot = starts[uint64(row + 2)]
        starts[uint64(row + 2)] += 1
        order[slot], down[slot], across[slot] = t, rows[t] - top - row, columns[t] - left + margin
    return order, starts, down, across


@kernel
def _sum_rows(ring: Floats, first: int, taps: Floats, low: int, high: int, line: Floats) -> None:
    """Convolve down the columns low to high − 1, starting from slot `first` of the ring."""
    line[low:high] = 0.0
    slot = first
    for tap in taps:
        for column in range(uint64(low), uint64(high)):
            line[column] += tap * ring[uint64(slot), column]
        slot = slot + 1 if slot + 1 < len(ring) else 0


@kernel
def smooth_plane(positions: Floats, taps: Floats) -> Floats:
    """Σᵢ K(x − xᵢ)·K(y − yᵢ) at each sample.

    The grid is never held whole. A ring keeps the rows that the kernel can reach, each already
    convolved along its length, and only columns that hold samples are convolved downwards.
    """
    radius = len(taps) // 2
    order, starts, down, across = _sort_by_row(positions, radius)
    width, height = int(across.max()) + radius + 2, len(starts) - 3
    ring, line, masses = np.zeros((len(taps), width)), np.zeros(width), np.zeros(width)
    spans = np.zeros((height, 2), np.int64)
    sums = np.zeros(len(order))
    for node in range(height + radius):
        newest = ring[node % len(taps)]
        if node >= len(taps) and spans[node - len(taps), 1] > 0:
            newest[spans[node - len(taps), 0] - radius : spans[node - len(taps), 1] + radius] = 0.0
        if node < height and starts[node] < starts[node + 2]:
            # A row of nodes takes mass from the row of cells above it and from the one below.
            low, high = width, 0
            for s in range(uint64(starts[node]), uint64(starts[node + 2])):
                share = down[s] if s < starts[node + 1] else 1.0 - down[s]
                cell = int(across[s])
                masses[uint64(cell)] += share * (cell + 1 - across[s])
                masses[uint64(cell + 1)] += share * (across[s] - cell)
                low, high = min(low, cell), max(high, cell + 2)
            spans[node, 0], spans[node, 1] = low, high
            for phase in range(low, low + 16):
                for cell in range(phase, high, 16):
                    if masses[uint64(cell)] != 0.0:
                        _spread(masses[uint64(cell)], taps, newest, cell - radius)
            masses[low:high] = 0.0
        ready = node - radius
        if ready < 0 or starts[ready] == starts[ready + 2]:
            continue
        oldest = (node + 1) % len(taps)
        crowded = spans[ready, 1] - spans[ready, 0] < 16 * (starts[ready + 2] - starts[ready])
        if crowded:
            _sum_rows(ring, oldest, taps, spans[ready, 0], spans[ready, 1], line)
        for s in range(uint64(starts[ready]), uint64(starts[ready + 2])):
            share = down[s] if s < starts[ready + 1] else 1.0 - down[s]
            cell = int(across[s])
            if not crowded:
                _sum_rows(ring, oldest, taps, cell, cell + 2, line)
            left, right = line[uint64(cell)], line[uint64(cell + 1)]
            sums[order[s]] += share * (left + (across[s] - cell) * (right - left))
    return sums
