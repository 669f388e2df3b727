"""Our addition: weights that fade out far samples before they can bend the whitening.

A row's weight is exp(−γ·|z|²/2), where z is the row after a whitening that uses the same weights.
That is a product with one factor for each source, so the weighted sources are still independent.
The weights are carried by repeating rows, so every divergence and kernel works on them unchanged.
"""

import math

import numpy as np

from ccs_lib.baselines.fastica import fast_ica_start
from ccs_lib.checks import Floats
from ccs_lib.whitening import RANK_TOLERANCE, Whitened, whiten

# γ is this over √M. |z|² varies as √M, so clean rows get as even weights at any M.
_STRENGTH = 0.4
_HALVINGS = 6  # of γ, after which the weights are all but even
# A row of average weight appears this often. Rounding to whole copies then adds about 4% to the
# error, against 16% with one copy.
_COPIES = 2
# The first scale spans this share of each channel, which is 1.44 deviations of a Gaussian. Half,
# the usual share, would take the smaller peak of a two-peaked source for outliers.
_START_SHARE, _START_DEVIATIONS = 0.85, 1.44
_TOLERANCE, _MAX_STEPS = 1e-3, 100  # on the mean change of a weight; it takes about seven steps
_MAX_LEFT_OUT = 0.2  # More rows than this share are no outliers, but the loud part of a source.
# A direction has been emptied if the weights divide its variance by this, and what they leave
# passes for Gaussian noise. Noise scores about 3, and 19 times in 20 under the limit.
_EMPTIED, _GAUSSIAN_LIMIT = 25, 10
_FREQUENCIES = np.array([1.0, 2.0, 3.0])  # at which characteristic functions are compared


def whiten_with_weights(X: Floats) -> tuple[Whitened, Floats]:
    """The rows of `X`, repeated by their weights and whitened; and the weights, with a mean of 1.

    If a source is mostly zero, or mostly quiet, the weights can close in on its silence. Then γ is
    halved until they do not. If the silence is all that they leave of it, they are given up.
    """
    for gamma in _STRENGTH / math.sqrt(X.shape[1]) / 2 ** np.arange(_HALVINGS):
        try:
            weights = _in_whole_copies(gaussian_weights(X, gamma))
            white = whiten(repeat_rows(X, weights))
        except ValueError:  # The rows that keep any weight are flat, or short of rank.
            continue
        if np.mean(weights == 0) > _MAX_LEFT_OUT:
            continue
        if _has_lost_a_source(X, white, weights):
            break
        return white, weights
    return whiten(X), np.ones(len(X))


def gaussian_weights(X: Floats, gamma: float) -> Floats:
    """Alternate between the weights and the whitening, until they agree."""
    Z, weights = _scaled_by_quantiles(X), np.zeros(len(X))
    for _ in range(_MAX_STEPS):
        squares = np.einsum("mt,mt->t", Z, Z)
        previous, weights = weights, np.exp(-gamma / 2 * (squares - squares.min()))
        weights /= weights.mean()
        if np.abs(weights - previous).mean() < _TOLERANCE:
            break
        Z -= (Z @ weights / len(X))[:, None]
        # The weights shrink a Gaussian's variance by 1 + γ.
        variances, axes = np.linalg.eigh((1 + gamma) * (Z * weights) @ Z.T / len(X))
        if not variances[0] > RANK_TOLERANCE**2:
            raise ValueError("the weights have closed in on rows that lie in a plane")
        Z = (axes / np.sqrt(variances)).T @ Z
    return weights


def repeat_rows(X: Floats, weights: Floats) -> Floats:
    """Each row as often as its weight from `whiten_with_weights` says."""
    return np.repeat(X, np.rint(_COPIES * weights).astype(int), axis=0)


def _has_lost_a_source(X: Floats, white: Whitened, weights: Floats) -> bool:
    """Whether the rows that were left out are a source's activity, and not outliers.

    Outliers too can hold nearly all the variance in some direction. But without them there are
    sources in that direction, and without a quiet source's activity there is only noise.
    """
    Z = (X - white.mean) @ white.matrix.T
    variances, axes = np.linalg.eigh(Z.T @ Z / len(Z))
    if variances[-1] < _EMPTIED:
        return False
    # A blend of many sources looks Gaussian too, so judge FastICA's outputs, each by its share.
    rotation = fast_ica_start(white) @ np.linalg.inv(white.matrix)
    scores = [distance_from_gaussian(Z @ row, weights) for row in rotation]
    return bool((rotation @ axes[:, -1]) ** 2 @ scores < _GAUSSIAN_LIMIT)


def distance_from_gaussian(output: Floats, weights: Floats) -> float:
    """The squared gaps between its characteristic function and a Gaussian's, in standard errors."""
    t, centred = _FREQUENCIES, output - np.average(output, weights=weights)
    standard = centred / np.sqrt(np.average(centred**2, weights=weights))
    found = np.array([np.average(np.exp(1j * each * standard), weights=weights) for each in t])
    # Of one sample of a Gaussian that was standardised by its own mean and variance.
    variances = 1 - np.exp(-(t**2)) * (1 + t**2 + t**4 / 2)
    return len(output) * float(np.sum(np.abs(found - np.exp(-(t**2) / 2)) ** 2 / variances))


def _scaled_by_quantiles(X: Floats) -> Floats:
    """Channels by samples, with a centre and a scale that a few outliers cannot move."""
    channels = np.array(X.T, order="C")
    channels -= np.median(channels, axis=1, keepdims=True)
    for channel in channels:
        sizes = np.abs(channel[channel != 0])  # Ties at the median say nothing of the scale.
        if not sizes.size:
            raise ValueError("a channel is flat")
        channel /= np.quantile(sizes, _START_SHARE) / _START_DEVIATIONS
    return channels


def _in_whole_copies(weights: Floats) -> Floats:
    """Round the weights to whole copies, and carry each remainder on to the next heavier row.

    Plain rounding would drop every row outside an ellipsoid, which makes the sources dependent.
    """
    order, copies = np.argsort(weights, kind="stable"), np.empty(len(weights))
    copies[order] = np.diff(np.rint(np.cumsum(_COPIES * weights[order])), prepend=0)
    return copies / _COPIES
