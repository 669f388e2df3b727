"""The likelihood of sources with structure in time. Not from the paper.

Each source gets its own linear predictor aᵢ and a slowly changing level σᵢ(t). Its innovations
uᵢ = (aᵢ∗yᵢ)/σᵢ are then taken to be independent, with a learnt score ψᵢ. With no predictor and a
constant level this is the likelihood of `refinement`; with ψ(u) = u it is a second-order method.
"""

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.blocks import row_groups
from ccs_lib.kernels.threads import Map
from ccsica.estimator import predictors
from ccsica.estimator.pairs import Systems, pair_systems
from ccsica.estimator.sampling import stratified_samples
from ccsica.estimator.scores import fit_scores

MAX_ORDER = 32  # resolves rhythms a few hertz apart at the usual rates of EEG
_SAMPLED = 3000  # samples that stand for all, where each has a weight of its own
_KNOTS = 16  # innovations have simple densities, and their scores are fitted at every step
_DITHER = 0.001  # white noise of this deviation gives even a pure tone an innovation
_PEAKED = 0.76  # a mean size below this marks peaked innovations; a Gaussian's is 0.8


class Likelihood:
    """The likelihood of whitened channels, whose unbroken runs begin at `starts`.

    The first `lead` samples of a run serve only as its past. Predictors are fitted anew for each
    W, unless their `taps` are given.
    """

    def __init__(
        self,
        channels: Floats,
        starts: np.ndarray,
        lead: int,
        parallel: Map,
        taps: list[Floats] | None = None,
    ) -> None:
        self.channels, self.starts, self.lead, self.parallel = channels, starts, lead, parallel
        self.refit = taps is None
        self.taps = taps or [np.ones(lead + 1)] * len(channels)
        runs = np.column_stack([starts, np.append(starts[1:], channels.shape[1])])
        self.runs = runs[runs[:, 1] - runs[:, 0] > lead]
        self.ends = np.cumsum(self.runs[:, 1] - self.runs[:, 0] - lead)
        self.count = int(self.ends[-1])
        # Some innovations, by their place among the innovations and among the samples.
        self.sampled = stratified_samples(self.count, _SAMPLED)
        offsets = self.runs[:, 1] - self.ends
        self.times = self.sampled + offsets[np.searchsorted(self.ends, self.sampled, "right")]
        self.dither = _DITHER * np.random.default_rng(0).standard_normal(self.count)
        self.weights = np.ones((len(channels), len(self.times)))

    def systems(self, W: Floats) -> Systems:
        """Describe each row of `W @ channels`, and measure the gradient and the curvature."""
        outputs = W @ self.channels
        slopes, precisions = np.zeros(outputs.shape), np.empty_like(self.weights)

        def describe(rows: slice) -> None:
            self._describe(range(len(W))[rows], outputs, slopes, precisions)

        self.parallel(describe, row_groups(outputs))
        taps = np.zeros((len(W), max(map(len, self.taps))))
        for row, own in zip(taps, self.taps, strict=True):
            row[-len(own) :] = own

        # The variance of φᵢ·φⱼ: the overlap of the two in frequency, times that in time.
        spectra = np.abs(np.fft.fft(taps, 2 * taps.shape[1])) ** 2
        overlap = spectra @ spectra.T * (precisions @ precisions.T)
        overlap /= spectra.shape[1] * len(self.times)
        mean_slopes = spectra.mean(axis=1) * precisions.mean(axis=1)
        # Without the dither's share, two pure tones would have no curvature.
        curvature = self._curvature(outputs, taps, precisions) + _DITHER**2 * mean_slopes[:, None]
        return pair_systems(slopes, outputs, curvature, mean_slopes, overlap, self.count)

    def _describe(self, rows: range, outputs: Floats, slopes: Floats, precisions: Floats) -> None:
        """Fit these sources. Fills in φ, the slope of −log p along y(t), and the sampled κ/σ²."""
        innovations = np.zeros((len(rows), self.count))
        for m, u in zip(rows, innovations, strict=True):
            if self.refit:
                self.taps[m] = self._predictor(m, outputs[m])
            predictors.add_filtered(outputs[m], self.taps[m], self.runs, self.lead, u, False)
        innovations -= innovations.mean(axis=1, keepdims=True)
        # The model is fitted with dither, but applied without, which keeps it out of the gradient.
        dithered = innovations + np.outer([np.linalg.norm(self.taps[m]) for m in rows], self.dither)
        levels = predictors.levels_of(dithered, self.ends)
        dithered /= levels
        means = dithered.mean(axis=1, keepdims=True)
        dithered -= means
        deviations = np.sqrt(np.vecdot(dithered, dithered) / self.count)[:, None]
        dithered /= deviations
        levels *= deviations

        scores = fit_scores(dithered, max_knots=_KNOTS)
        psi = scores(innovations / levels - means / deviations)[0]
        psi /= levels
        psi -= psi.mean(axis=1, keepdims=True)
        for m, row in zip(rows, psi, strict=True):
            predictors.add_filtered(slopes[m], self.taps[m], self.runs, self.lead, row, True)
        precisions[rows] = scores.information[:, None] / levels.take(self.sampled, axis=1) ** 2
        # Peaked innovations are better fitted by least absolute error, to which these weights lead.
        sizes = np.abs(dithered.take(self.sampled, axis=1))
        peaked = sizes.mean(axis=1, keepdims=True) < _PEAKED
        self.weights[rows] = precisions[rows] / np.where(peaked, sizes + 0.05, 1.0)

    def _predictor(self, m: int, y: Floats) -> Floats:
        max_order = min(2 * len(self.taps[m]) + 2, self.lead)  # Orders change slowly.
        weights, ridge = self.weights[m], _DITHER**2 * np.eye(max_order + 1)
        if (weights == weights[0]).all():
            products = predictors.lagged_products(y, self.runs, self.lead, max_order)
            return predictors.fit_predictor(products / self.count + ridge, self.count)
        rows = predictors.histories(y, self.times, max_order)
        rows *= np.sqrt(weights)[:, None]
        return predictors.fit_predictor(rows.T @ rows / weights.sum() + ridge, len(rows))

    def _curvature(self, outputs: Floats, taps: Floats, precisions: Floats) -> Floats:
        """hᵢⱼ, the mean of κᵢ/σᵢ² times (aᵢ∗yⱼ)². It is exact where source i has a steady level."""
        order = taps.shape[1] - 1
        steady = (precisions == precisions[:, :1]).all(axis=1)
        steady_taps = taps[steady] * np.sqrt(precisions[steady, :1] / self.count)
        other_taps, weights = taps[~steady], precisions[~steady] / len(self.times)

        def column(y: Floats) -> Floats:
            powers = np.empty(len(taps))
            if len(steady_taps):
                products = predictors.lagged_products(y, self.runs, self.lead, order)
                powers[steady] = np.vecdot(steady_taps @ products, steady_taps)
            if len(other_taps):
                filtered = other_taps @ predictors.histories(y, self.times, order).T
                powers[~steady] = np.vecdot(filtered * filtered, weights)
            return powers

        return np.array(self.parallel(column, list(outputs))).T


def longest_predictor(starts: np.ndarray, size: int) -> int:
    """The highest order that costs at most a tenth of the samples, at the starts of the runs."""
    lengths = np.diff(starts, append=size)
    orders = range(MAX_ORDER, 1, -1)
    return next((n for n in orders if np.minimum(lengths, n).sum() <= size / 10), 1)
