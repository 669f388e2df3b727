"""The CCS contrast of a pair and its slopes, at one matrix after another, in the same arrays.

This is the arithmetic of `Contrast.at` and `Contrast.gradient_at`, in their order. Algorithm 2
magnifies rounding, so another order would move its published results.
"""

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels import binned, power
from ccs_lib.kernels.compiling import compiled


class PairLoops:
    """The arrays of one descent. `grid` is the one for the identity, whose entries are largest."""

    def __init__(
        self, pair: Floats, joint: Floats, peak: float, grid: binned.Line, alpha: float
    ) -> None:
        self._f, self._slope = power.tabulated_f(alpha), power.tabulated_slope(alpha)
        fractions, marginals, slopes, densities, f, by_density = np.empty((6, *pair.shape))
        self.densities = densities[0], densities[1], marginals, slopes
        """P, Q, the marginals and their slopes, at the last matrix."""
        self._p_and_q, self._f_of, self._by, self._sums = densities, f, by_density, np.empty((3, 1))
        self._given = pair, joint, 2 * peak * grid.per_unit, binned.free_nodes(grid.taps)
        placed = np.empty(pair.shape, np.uint32), fractions, np.empty((2, 2), np.int64)
        self._room = placed, marginals, slopes, densities, tuple(grid), binned.clear_nodes(grid)

    def sums(self, W: Floats, determinant: float) -> list[float]:
        """V₁, V₂ and V₃ of equation (10), at a matrix whose rows have unit length."""
        _densities(W, abs(determinant), self._given, self._room)
        self._f.fill(self._p_and_q[0], self._f_of[0])
        self._f.fill_inner_products(self._f_of[0], self._p_and_q[1:], self._sums)
        return self._sums.ravel().tolist()

    def slopes(self) -> tuple[Floats, Floats]:
        """∂D/∂P and ∂D/∂y at the last matrix. They overwrite its marginals and their slopes."""
        self._f.fill(self._p_and_q[1], self._f_of[1])
        self._slope.fill(self._p_and_q.ravel(), self._by.ravel())
        power.fill_inner_products(self._f_of[0], self._f_of[1:], self._sums)
        _chain_rule(self._sums, self._f_of, self._by, self._room)
        return self._by[0], self.densities[3]


@binned.kernel
def _densities(W: Floats, determinant: float, given: tuple, room: tuple) -> None:
    pair, joint, reach, margin = given
    placed, marginals, slopes, densities, (taps, per_unit, widest), nodes = room
    # The grid that `line_for_pair` lays for this matrix, since its origin decides the rounding.
    reach *= max(abs(W[0, 0]), abs(W[0, 1]), abs(W[1, 0]), abs(W[1, 1]))
    extent = int(reach) + 1 if reach < widest else widest
    for m in range(2):
        a, b = W[m, 0] * per_unit, W[m, 1] * per_unit
        binned.place_samples(pair, a, b, extent + margin, extent, placed, m)
        binned.smooth_samples(placed, m, None, m, taps, nodes)
        for t in range(len(joint)):
            marginals[m, t], slopes[m, t] = binned.interpolate(placed, m, t, nodes, per_unit)
    for t in range(len(joint)):
        densities[0, t], densities[1, t] = joint[t] / determinant, marginals[0, t] * marginals[1, t]


@compiled(error_model="numpy", _nrt=False)  # Like numpy, it rounds a product before it adds.
def _chain_rule(sums: Floats, f: Floats, by_density: Floats, room: tuple) -> None:
    placed, marginals, slopes, densities, (taps, per_unit, _), nodes = room
    by_v1, by_v2, by_v3 = 2 / sums[0, 0], 2 / sums[1, 0], 2 / sums[2, 0]
    for t in range(f.shape[1]):
        by_density[0, t] *= by_v1 * f[0, t] - by_v3 * f[1, t]
        by_density[1, t] *= by_v2 * f[1, t] - by_v3 * f[0, t]
    for m in range(2):
        for t in range(f.shape[1]):  # Each marginal gives way to the derivative by it.
            marginals[m, t] = by_density[1, t] * densities[1, t] / marginals[m, t]
        binned.smooth_samples(placed, m, marginals, m, taps, nodes)
        for t in range(f.shape[1]):
            as_centre = binned.interpolate(placed, m, t, nodes, per_unit)[1]
            slopes[m, t] = as_centre + marginals[m, t] * slopes[m, t]
