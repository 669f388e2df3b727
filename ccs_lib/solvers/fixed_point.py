"""Stage 1 of `CCSICA`: a rough rotation from a fixed-point iteration, as in FastICA."""

import math

import numpy as np

from ccs_lib.core.whitening import nearest_orthogonal
from ccs_lib.density.arrays import Floats
from ccs_lib.solvers.blocks import mean_over_blocks
from ccs_lib.solvers.threads import Map, in_turn

MAX_STEPS, TOL = 30, 1e-3


def fixed_point_rotation(channels: Floats, spread: Map = in_turn) -> Floats:
    """Turn whitened channels towards a maximum of two measures of non-Gaussianity.

    With b(y) = exp(−y²/2), the mean of b sees peaked or flat sources, and the mean of y·b sees
    skewed ones, which FastICA's even contrasts can miss. Both are bounded, so outliers are mild.
    """
    size = len(channels)
    W = np.eye(size)

    def sums(block: Floats) -> Floats:
        y = W @ block
        powers = np.empty((4, *y.shape))
        np.exp(-0.5 * y * y, out=powers[0])
        for degree in (1, 2, 3):
            np.multiply(powers[degree - 1], y, out=powers[degree])
        slopes = np.stack([-powers[1], powers[0] - powers[2]]) @ block.T
        return np.column_stack([*slopes, powers.sum(axis=2).T])

    for _ in range(MAX_STEPS):
        means = mean_over_blocks(sums, channels, spread)
        b0, b1, b2, b3 = means[:, 2 * size :].T[:, :, None]
        even = means[:, :size] - (b2 - b0) * W
        odd = means[:, size : 2 * size] - (b3 - 3 * b1) * W
        # Each measure counts by its distance from a Gaussian's value, over its variance there.
        update = 33.7 * (b0 - math.sqrt(0.5)) * even + 7.41 * b1 * odd
        W, last = nearest_orthogonal(update), W
        if np.abs(np.vecdot(W, last)).min() > 1 - TOL:
            break
    return W
