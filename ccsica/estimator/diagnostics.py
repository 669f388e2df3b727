"""How far to trust a separation."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

from ccs_lib.checks import Floats

HARMLESS = 0.01  # crosstalk that is no misfit, however significant
LARGE_ERROR = 0.05  # crosstalk that a user should be told of
_AT_RANDOM = 2 * np.log(2) / np.pi  # the mean of tan θ for θ from 0 to 45°
# A search among g Gaussian sources that are alike seems to find up to about this much information
# (one over the variance of the crosstalk) in a pair, and this much more for each of the g.
_CHANCE, _CHANCE_EACH = 100, 40
# For each of its dimensions, a search through noise moves an output this far from a Gaussian, in
# summed squares over its quantiles. Half as much is typical, whatever the number of samples.
_OVERFIT_EACH = 0.75
# Delays are sought among this many outputs, in this many pieces of these lengths.
_CHECKED_OUTPUTS, _PIECES, _SHORTEST_PIECE, _LONGEST_PIECE = 6, 16, 64, 1024
# Random walks of unit variance have squared steps that sum to about 20, whatever their length, and
# the steps are uncorrelated. Those of white noise have a correlation of −0.5, and a peak's near 1.
_WANDERING, _UNCORRELATED = 60, 0.35
_LONG_WALK = 1000  # rows from which a fit in time separates random walks


def crosstalk_variances(information: Floats, size: int) -> Floats:
    """The Cramér–Rao variance of entry (i, j) of WA, κⱼ/((κᵢ·κⱼ − 1)·T), capped at 1."""
    variances = 1 / np.maximum((information[:, None] - 1 / information) * size, 1.0)
    np.fill_diagonal(variances, 0.0)
    return variances


def alike_pairs(variances: Floats) -> np.ndarray:
    """The pairs of components that differ no more than a search through noise would find."""
    variances = np.minimum(variances, variances.T)
    limits = 1 / (_CHANCE + _CHANCE_EACH * np.arange(2, len(variances) + 2))
    # The largest g for which some component has g − 1 partners within the limit for g.
    reached = np.sort(variances).max(axis=0)[::-1] > limits
    return variances > limits[reached].min(initial=np.inf)


def overfitted_pairs(outputs: Floats) -> np.ndarray:
    """The pairs of outputs that are as Gaussian as a search through noise leaves them, if most are.

    With many dimensions to move in, a search can give noise sharp edges. Those make its information
    look large, and so escape `alike_pairs`, but they hardly move its quantiles.
    """
    count, size = outputs.shape
    distances = ((np.sort(outputs) - _gaussian_quantiles(size)) ** 2).sum(axis=1)
    gaussian = distances < _OVERFIT_EACH * count
    gaussian &= gaussian.mean() > 0.5
    return np.outer(gaussian, gaussian) & ~np.eye(count, dtype=bool)


@lru_cache(maxsize=4)
def _gaussian_quantiles(size: int) -> Floats:
    return ndtri((np.arange(size) + 0.5) / size)


def predicted_error(variances: Floats, alike: np.ndarray) -> Floats:
    """The mean absolute crosstalk from another source into each component: its row's Amari error.

    A pair that is `alike` lies at a random angle, whatever its variances say.
    """
    crosstalk = np.minimum(np.sqrt(2 / np.pi * variances), _AT_RANDOM)
    crosstalk[alike] = _AT_RANDOM
    return crosstalk.sum(axis=1) / max(len(variances) - 1, 1)


def delayed_coherence(W: Floats, channels: Floats) -> float:
    """The squared imaginary coherency of the median pair of outputs, averaged over frequency.

    An instantaneous mixture of independent sources has none, whatever their number and the noise.
    Echoes give it to most pairs, and a source with several waveforms, such as a heart, to its own.
    """
    channels = W[:_CHECKED_OUTPUTS] @ channels[:, : _PIECES * _LONGEST_PIECE]
    length = channels.shape[1] // _PIECES
    if length < _SHORTEST_PIECE:
        return 0.0
    pieces = channels[:, : _PIECES * length].reshape(len(channels), _PIECES, length)
    spectra = fft.rfft(pieces * np.hanning(length)).T  # frequencies, pieces, channels
    real, imaginary = spectra.real.copy(), spectra.imag.copy()
    # Between the peaks of a spectrum there may be nothing but their leakage.
    power = (real**2 + imaginary**2).sum(axis=1) + 1e-3 * _PIECES * length
    sums = imaginary.mT @ real
    # Chance would give the square of the sum over the pieces the sum of their squares.
    chance = (imaginary**2).mT @ real**2 - (real * imaginary).mT @ (real * imaginary)
    excess = (sums - sums.mT) ** 2 - chance - chance.mT
    coherences = (excess / power[:, None] / power[..., None]).mean(axis=0)
    return float(np.median(coherences[np.triu_indices(len(channels), 1)]))


def are_short_walks(channels: Floats) -> bool:
    """Whether two directions of the whitened channels wander like random walks, over few rows.

    Independent walks are strongly correlated by chance, which no fit of so few rows can undo.
    """
    if len(channels) < 2 or channels.shape[1] >= _LONG_WALK:
        return False
    steps = np.diff(channels)
    energies, axes = np.linalg.eigh(steps @ steps.T)
    slowest = axes.T[:2] @ steps
    correlation = np.vdot(slowest[:, 1:], slowest[:, :-1]) / energies[:2].sum()
    is_slow = energies[1] < min(_WANDERING, channels.shape[1] / 2)
    return bool(is_slow and abs(correlation) < _UNCORRELATED)


def active_samples(channels: Floats) -> int:
    """How many samples differ from the median one, which is silence if most are silent."""
    sums = channels.sum(axis=0)
    some = np.sort(sums[:1000])
    return int(np.count_nonzero(np.abs(sums - some[len(some) // 2]) > 1e-9))


def rank_above_rounding(X: Floats, whitening: Floats) -> int:
    """How many whitened directions hold more than the error of rounding `X` to its last digit."""
    ordered = np.sort(X.T)
    gaps = ordered[:, 1:] - ordered[:, :-1]
    # Rounded values repeat. A channel with only a few of them, such as a count, is not rounded.
    if not (repeats := (gaps == 0).any(axis=1)).any():
        return len(whitening)
    units = gaps.min(axis=1, where=gaps > 0, initial=np.inf)
    rounded = repeats & ((gaps > 0).sum(axis=1) > 20)
    scaled = whitening * np.where(rounded, units, 0.0)
    return int((np.linalg.eigvalsh(scaled @ scaled.T / 12) < 0.5).sum())
