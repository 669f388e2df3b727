"""Stage 1 of `CCSICA`: a rough rotation from a fixed-point iteration, as in FastICA."""

import math
from collections.abc import Callable

import numpy as np

from ccs_lib.core.whitening import nearest_orthogonal
from ccs_lib.density.arrays import Floats
from ccs_lib.solvers.blocks import mean_over_blocks
from ccs_lib.solvers.threads import Map, in_turn

_MAX_STEPS = 30
_SETTLED = math.cos(0.06)  # the later stages need no better


def fixed_point_rotation(
    channels: Floats, spread: Map = in_turn, report: Callable[[], object] = lambda: None
) -> Floats:
    """Turn whitened channels towards a maximum of two measures of non-Gaussianity.

    With b(y) = exp(−y²/2), the mean of b sees peaked or flat sources, and the mean of y·b sees
    skewed ones, which FastICA's even contrasts can miss. Both are bounded, so outliers are mild.
    """
    size = len(channels)
    W = np.eye(size)

    def sums(block: Floats) -> Floats:
        y = W @ block
        terms = np.empty((2, *y.shape))
        bump = np.exp(-0.5 * y * y)
        np.multiply(bump, y, out=terms[0])
        np.subtract(bump, terms[0] * y, out=terms[1])
        totals = np.stack([bump.sum(axis=1), *terms.sum(axis=2), np.vecdot(terms[1], y)], axis=1)
        return np.hstack([*(terms @ block.T), totals])

    for _ in range(_MAX_STEPS):
        means = mean_over_blocks(sums, channels, spread)
        bump, skew, slope, moment = means[:, 2 * size :].T[:, :, None]
        # For each measure G, FastICA's mean(G′(y)·x) − mean(G″(y))·w.
        even = slope * W - means[:, :size]
        odd = means[:, size : 2 * size] + (2 * skew + moment) * W
        # Each measure counts by its distance from a Gaussian's value, over its variance there.
        update = 33.7 * (bump - math.sqrt(0.5)) * even + 7.41 * skew * odd
        W, last = nearest_orthogonal(update), W
        report()
        if np.abs(np.vecdot(W, last)).min() > _SETTLED:
            break
    return W
