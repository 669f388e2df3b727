"""Each source's score function ψ = −p′/p, estimated by score matching. Not from the paper.

ψ is piecewise linear between knots at quantiles. It is y, the Gaussian's score, plus a sum of
modes ordered from smooth to rough, each shrunk by the odds that it is signal and not noise.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64

from ccs_lib.density.arrays import Floats

_SLOTS = 64  # a power of two, for the search, and more than the segments
_DITHER = 3e-4  # spreads tied samples, so that no two knots coincide

# The prior variance of mode k is size·exp(−k/length), for each size and length here.
_SIZES, _LENGTHS = 10.0 ** np.arange(-3, 7.1, 0.5), np.array([1.0, 2.0, 4.0, 8.0, 30.0])
_PRIORS = np.kron(_SIZES[:, None], np.exp(-np.arange(_SLOTS) / _LENGTHS[:, None]))


class Scores(NamedTuple):
    """One row for each source."""

    edges: Floats
    """Where each segment begins, from −∞, and padded with +∞."""
    pieces: Floats
    """For each segment: a point in it, and there −log p (up to a constant), ψ and ψ′."""
    information: Floats
    """κ, the mean of ψ′: 1 for a Gaussian, and more for any other source of unit variance."""


def fit_scores(outputs: Floats) -> Scores:
    """Estimate ψ for each row, which must have zero mean and unit variance."""
    size = outputs.shape[1]
    ordered = _dithered(outputs)
    ordered.sort(axis=1)
    ranks = _knot_ranks(size)
    knots = ordered[:, ranks]
    gram, roughness, slopes = _moments(ordered, ranks)
    modes, stiffness = _modes(gram, roughness, knots)
    raw = np.vecdot(modes, slopes[:, :, None], axis=1)
    values = knots + np.vecdot(modes, (raw * _gains(raw, stiffness, size))[:, None])
    return Scores(*_tabulate(knots, values), np.maximum(np.vecdot(values, slopes), 1.0))


def _knot_ranks(size: int) -> np.ndarray:
    """Which order statistics are knots. They crowd towards the tails, where edges can be."""
    segments = int(np.clip(min(SEG * size ** (1 / 3), size / 8), 1, _SLOTS - 16))
    even = np.linspace(0, 1, segments + 1)
    shares = EVEN * even + (1 - EVEN) * (1 - np.cos(np.pi * even)) / 2
    return np.rint(shares * (size - 1)).astype(np.int64)


SEG, EVEN = 2.0, 0.05


def _modes(gram: Floats, roughness: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """Functions (by their values at the knots) that are orthonormal on the samples and
    orthogonal to 1 and y, smoothest first; and the mean squared slope of each."""
    root = np.linalg.cholesky(gram).mT
    linear = np.stack([root.sum(axis=2), np.vecdot(root, knots[:, None])], axis=2)
    basis = np.linalg.solve(root, np.linalg.qr(linear, mode="complete").Q[:, :, 2:])
    stiffness, turn = np.linalg.eigh(basis.mT @ roughness @ basis)
    return basis @ turn, np.maximum(stiffness, 0.0)


def _gains(raw: Floats, stiffness: Floats, size: int) -> Floats:
    """The posterior mean of each coefficient over its raw estimate."""
    prior = _PRIORS[:, : raw.shape[1]]
    total = prior + ((stiffness + 1) / size)[:, None]
    gains = prior / total
    # The last term makes each prior pay for the modes that it lets through.
    evidence = -0.5 * (np.log(total) + raw[:, None] ** 2 / total + gains).sum(axis=2)
    weights = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    return (weights[:, None] @ gains)[:, 0] / weights.sum(axis=1, keepdims=True)


@njit(cache=True, nogil=True)
def _dithered(outputs: Floats) -> Floats:
    dithered = np.empty(outputs.shape)
    for m in range(len(outputs)):
        for t in range(outputs.shape[1]):
            # Two Weyl sequences add up to a triangular spread, with no random state.
            a, b = t * 0.7548776662466927, t * 0.5698402909980532
            dithered[m, t] = outputs[m, t] + _DITHER * (a - np.floor(a) - b + np.floor(b))
    return dithered


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _moments(ordered: Floats, ranks: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """The means of φ·φᵀ, φ′·φ′ᵀ and φ′, for the hat functions φ on the knots."""
    sources, size = ordered.shape
    gram, roughness = np.zeros((2, sources, len(ranks), len(ranks)))
    slopes = np.zeros((sources, len(ranks)))
    for m in range(sources):
        for k in range(len(ranks) - 1):
            inside = ordered[m, ranks[k] : ranks[k + 1] + 1]
            left = inside[0]
            width = max(inside[-1] - left, 1e-12)
            # A sample on a knot counts half on either side.
            count, first, second = len(inside) - 1.0, -0.5, -0.5
            for t in range(len(inside)):
                place = (inside[t] - left) / width
                first, second = first + place, second + place * place
            gram[m, k, k] += (count - 2 * first + second) / (size - 1)
            gram[m, k + 1, k + 1] += second / (size - 1)
            gram[m, k, k + 1] = gram[m, k + 1, k] = (first - second) / (size - 1)
            slope = count / (size - 1) / width
            slopes[m, k] -= slope
            slopes[m, k + 1] += slope
            roughness[m, k, k] += slope / width
            roughness[m, k + 1, k + 1] += slope / width
            roughness[m, k, k + 1] = roughness[m, k + 1, k] = -slope / width
    return gram, roughness, slopes


@njit(cache=True, nogil=True, error_model="numpy")
def _tabulate(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    sources, count = knots.shape
    edges, pieces = np.full((sources, _SLOTS), np.inf), np.zeros((sources, _SLOTS, 4))
    for m in range(sources):
        edges[m, 0], edges[m, 1 : count + 1] = -np.inf, knots[m]
        piece, energy = pieces[m], 0.0
        piece[0, 0], piece[1 : count + 1, 0] = knots[m, 0], knots[m]
        piece[0, 2], piece[1 : count + 1, 2] = values[m, 0], values[m]
        for k in range(1, count):
            width = max(knots[m, k] - knots[m, k - 1], 1e-12)
            piece[k, 3] = (values[m, k] - values[m, k - 1]) / width
            energy += width * (values[m, k] + values[m, k - 1]) / 2
            piece[k + 1, 1] = energy
        # Beyond the samples ψ must rise, or the likelihood would have no maximum.
        piece[0, 3], piece[count, 3] = max(piece[1, 3], 0.1), max(piece[count - 1, 3], 0.1)
    return edges, pieces


@njit(cache=True, nogil=True)
def apply_scores(outputs: Floats, edges: Floats, pieces: Floats) -> tuple[Floats, Floats, float]:
    """ψ and ψ′ at every value of `outputs`, and the sum of −log p over them."""
    scores, slopes, energy = np.empty(outputs.shape), np.empty(outputs.shape), 0.0
    for m in range(len(outputs)):
        edge, piece, row, score, slope = edges[m], pieces[m], outputs[m], scores[m], slopes[m]
        for t in range(len(row)):
            y, k = row[t], uint64(0)
            for jump in (32, 16, 8, 4, 2, 1):
                k += uint64(jump) * uint64(y >= edge[k + uint64(jump)])
            offset = y - piece[k, 0]
            slope[t] = piece[k, 3]
            score[t] = piece[k, 2] + offset * piece[k, 3]
            energy += piece[k, 1] + offset * (piece[k, 2] + 0.5 * offset * piece[k, 3])
    return scores, slopes, energy
