"""Filters that never run across the end of a segment. Frequencies are in cycles a sample."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from ccs_lib.checks import Floats
from ccsica.naming import option
from ccsica.recordings.row_ranges import Ranges

_ORDER = 4
_PERIODS_OF_PADDING = 3  # by then the filter has forgotten how it started
_LOWEST_CUTOFF = 1e-7  # of the sample rate; below it the filter's poles round to 1
_VALUES_AT_ONCE = 2**20  # SciPy makes several copies of what it filters
_NOTCH_WIDTH = 1 / 15  # of the hum's frequency: 4 Hz at 60 Hz, as its level wavers
_MOST_HARMONICS = 8
_DRIFT_CUTOFF = 0.1  # of the fit's cutoff: at 1 Hz, that takes in a blink, but not a drift


def filtered(
    X: Floats, rate: float | None, high_pass: float | None, notch: float | None, segments: Ranges
) -> Floats:
    """`X` as a fit sees it. These frequencies are in hertz, and None is no filter."""
    cutoff = per_sample("high_pass", high_pass, rate)
    hum = per_sample("notch", notch, rate)
    X = high_passed(X, cutoff, segments) if cutoff else X.astype(float, copy=bool(hum))
    if hum:
        notch_in_place(X, hum, segments)
    return X


def per_sample(name: str, hertz: float | None, rate: float | None) -> float:
    """A filter's frequency in cycles a sample, or 0 for no filter."""
    if hertz is None:
        return 0.0
    if rate is None:
        raise ValueError(
            f"{option(name)} needs a sample rate, which the file lacks; set {option('sample_rate')}"
        )
    if not rate * _LOWEST_CUTOFF <= hertz < rate / 2:
        limits = f"{rate * _LOWEST_CUTOFF:g} Hz and half the sample rate, {rate / 2:g} Hz"
        raise ValueError(f"{option(name)} must lie between {limits}, not {hertz:g}")
    return hertz / rate


def high_passed(X: Floats, cutoff: float, segments: Ranges, smooth: bool = False) -> Floats:
    """`X` after a Butterworth high-pass. Rows outside the segments become 0.

    Each segment is mirrored at its ends or, if it is `smooth`, continued along its slope.
    """
    sections = signal.butter(_ORDER, cutoff, "highpass", fs=1, output="sos")
    filtered = np.zeros(X.shape)
    for block in _blocks(X, segments):
        part = X[block]
        # A large offset or slope would make the filter ring in a short segment.
        trend = np.linspace(part[0], part[-1], len(part)) if smooth else part[0]
        filtered[block] = _both_ways(sections, part - trend, cutoff, "odd" if smooth else "even")
    return filtered


def notch_in_place(X: Floats, frequency: float, segments: Ranges) -> None:
    """Take a hum and its harmonics out of `X`."""
    width = _NOTCH_WIDTH * frequency
    harmonics = np.arange(frequency, 0.5, frequency)[:_MOST_HARMONICS]
    sections = np.array([np.hstack(signal.iirnotch(f, f / width, fs=1)) for f in harmonics])
    for block in _blocks(X, segments):
        offset = X[block][0].copy()  # without it, a flat channel stays exactly flat
        X[block] = _both_ways(sections, X[block] - offset, width, "even") + offset


def _blocks(X: Floats, segments: Ranges) -> Iterator[tuple[slice, slice]]:
    """The rows of each segment, for a few columns at a time."""
    for start, stop in segments:
        width = max(1, _VALUES_AT_ONCE // (stop - start))
        for first in range(0, X.shape[1], width):
            yield slice(start, stop), slice(first, first + width)


def _both_ways(sections: Floats, part: Floats, bandwidth: float, ends: str) -> Floats:
    """Filter forwards and backwards, which delays nothing."""
    padding = min(len(part) - 1, round(_PERIODS_OF_PADDING / bandwidth))
    return signal.sosfiltfilt(sections, part, 0, ends, padding)


def subtract_without_drift(
    X: Floats, sources: Floats, mixing: Floats, cutoff: float, segments: Ranges
) -> Floats:
    """`X` less `sources @ mixing.T`, for sources that were fitted above `cutoff`.

    Below the cutoff, the fit did not keep the channels' drifts out of a source, so subtracting
    all of it would spread them to every channel. Subtracting none would leave the slow third of
    each blink. So the decade below the cutoff is subtracted too, but from each segment of each
    channel only as far as that adds no power to it.
    """
    fast, slow = _fast_and_slow(sources, cutoff, segments)
    starts = np.union1d([0], [start for start, _ in segments]).astype(int)
    lengths = np.diff(starts, append=len(X))
    cleaned = np.empty(X.shape)
    for channel, weights in enumerate(mixing):
        recorded = np.ascontiguousarray(X[:, channel])
        slow_recorded = _fast_and_slow(recorded[:, None], cutoff, segments)[1][:, 0]
        slow_removed = slow @ weights
        power = np.add.reduceat(slow_removed**2, starts)
        shared = np.add.reduceat(slow_recorded * slow_removed, starts)
        # The power of x − g·r is below that of x for g between 0 and 2·(x·r)/(r·r).
        gains = np.clip(2 * shared / np.where(power > 0, power, 1), 0, 1)
        cleaned[:, channel] = recorded - fast @ weights - gains.repeat(lengths) * slow_removed
    return cleaned


def _fast_and_slow(X: Floats, cutoff: float, segments: Ranges) -> tuple[Floats, Floats]:
    """What lies above `cutoff`, and what lies in the decade below it."""
    fast = high_passed(X, cutoff, segments)
    return fast, high_passed(X - fast, _DRIFT_CUTOFF * cutoff, segments, smooth=True)
