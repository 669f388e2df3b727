"""Which samples lie far from the others."""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from ccs_lib.checks import Floats
from ccs_lib.kernels.threads import Map, in_turn
from ccsica.estimator.preparation import prepare

Limits = Callable[[int, int], tuple[float, float]]

_MAX_PASSES = 4  # each uncovers samples that farther ones had hidden
_GLITCH_DISTANCE = 40  # standard deviations of the other samples
# Shares of a Gaussian: the tail that is kept out of the covariance, and the one that counts as far.
_SUSPECT_TAIL, _FAR_TAIL = 0.02, 1e-4
_ORDINARY_TAIL = 0.05  # a larger one takes the tails of more clean tables for faults
_MOST_OUTLIERS = 0.2  # a greater share of far samples is the nature of the data
_AT_REST = 0.01  # a squared distance; the silent rows of sparse sources outvote no others
_LARGE = 5  # times an output's mean size: four standard deviations of a Gaussian
_HEAVY = 0.2  # of an output's variance; a Laplace source has an eighth so far out


def glitch_limits(dimensions: int, size: int) -> tuple[float, float]:
    """The limits of `beyond` for samples that are so far out as to dominate a covariance.

    A suspect holds a twentieth of the variance in its direction, and a glitch a fifth.
    """
    return max(size / 20, 3 * dimensions + 30), max(size / 4, _GLITCH_DISTANCE**2 + dimensions)


def tail_limits(dimensions: int, size: int) -> tuple[float, float]:
    """The limits of `beyond` for every sample that a Gaussian would be unlikely to give."""
    return chdtri(dimensions, _SUSPECT_TAIL), chdtri(dimensions, _FAR_TAIL)


def has_spikes(outputs: Floats) -> bool:
    """Whether a few brief, large values hold enough of some output's variance to steer a fit.

    The outputs have unit variance.
    """
    sizes = np.abs(outputs)
    peaks = outputs * (sizes > _LARGE * sizes.mean(axis=1, keepdims=True))
    energies = np.vecdot(peaks, peaks)
    # An event that lasts or rings, as a blink or a vowel does, is taken for a source.
    lasting = np.hypot(*(np.vecdot(peaks[:, lag:], outputs[:, :-lag]) for lag in (1, 2)))
    return bool(lasting.sum() < energies.sum() / 2 and energies.max() > _HEAVY * outputs.shape[1])


def are_tails_of_sources(far_outputs: Floats) -> bool:
    """Whether the far samples, which are the rows, are on average far in only one output each.

    Independent sources seldom peak together, whereas a fault shows in several outputs.
    """
    others = np.sort(far_outputs**2)[:, :-1]
    return bool(others.sum(axis=1).mean() < chdtri(others.shape[1], _ORDINARY_TAIL))


def beyond(
    X: Floats, channels: Floats, limits: Limits, n_components: int | None, parallel: Map = in_turn
) -> np.ndarray:
    """The rows whose squared Mahalanobis distance from the others exceeds the second limit.

    `channels` is `X` whitened. Rows beyond the first limit are kept out of the mean and the
    covariance, where they would hide themselves.
    """
    suspect_limit, far_limit = limits(*channels.shape)
    squares = _squared_lengths(channels)
    suspect = np.zeros(len(X), bool)
    for _ in range(_MAX_PASSES):
        more = suspect | (squares > suspect_limit)
        if more.sum() == suspect.sum() or more.mean() > 2 * _MOST_OUTLIERS:
            break
        suspect = more
        channels, white = prepare(X[~suspect], n_components, parallel)
        squares[~suspect] = _squared_lengths(channels)
        squares[suspect] = _squared_lengths(white.matrix @ (X[suspect] - white.mean).T)
    far = np.flatnonzero(squares > far_limit)
    return far if len(far) <= _MOST_OUTLIERS * (squares > _AT_REST).sum() else far[:0]


def _squared_lengths(channels: Floats) -> Floats:
    return np.einsum("mt,mt->t", channels, channels)
