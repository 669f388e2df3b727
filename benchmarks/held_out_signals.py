"""Families of sources that only measure `CCSICA`. No setting of it may be chosen on them.

Each takes a random generator, and returns sources by samples.
"""

import numpy as np
from development_signals import SECONDS, SIZE, Family, autoregression, band, pulses, sine
from numpy.random import Generator
from scipy import signal, stats

from ccs_lib.checks import Floats


def _bells(rng: Generator) -> Floats:
    """Struck at random moments, each rings at its own pitch."""
    after = SECONDS[:400]
    pitches, decays = rng.uniform(10, 90, (4, 1)), rng.uniform(2, 8, (4, 1))
    rings = np.exp(-decays * after) * np.sin(2 * np.pi * pitches * after)
    return np.array([pulses(25, ring, rng) for ring in rings])


def _radio(rng: Generator) -> Floats:
    """Keyed in phase, in frequency and in amplitude, and modulated in frequency by noise."""
    bits = rng.choice([-1.0, 1.0], (3, SIZE // 20)).repeat(20, axis=1)
    carriers = 2 * np.pi * (rng.uniform(20, 100, (4, 1)) * SECONDS + rng.random((4, 1)))
    message = stats.zscore(band(0.2, 2, rng))
    return np.array(
        [
            np.convolve(bits[0], np.hanning(11), "same") * np.sin(carriers[0]),
            np.sin(carriers[1] + 0.15 * np.cumsum(bits[1])),
            (1 + bits[2]) * np.sin(carriers[2]),
            np.sin(carriers[3] + 0.1 * np.cumsum(message)),
        ]
    )


def _chaos(rng: Generator) -> Floats:
    """The logistic map, Hénon's map, and two of Mackey and Glass's delayed equations."""
    x = rng.uniform(0.1, 0.3, (4, 3300))
    for t in range(30, x.shape[1] - 1):
        x[0, t + 1] = 3.9 * x[0, t] * (1 - x[0, t])
        x[1, t + 1] = 1 - 1.4 * x[1, t] ** 2 + 0.3 * x[1, t - 1]
        delayed = x[[2, 3], [t - 17, t - 30]]
        x[2:, t + 1] = 0.9 * x[2:, t] + 0.2 * delayed / (1 + delayed**10)
    return x[:, 300:]


def _neurons(rng: Generator) -> Floats:
    """Trains of spikes, each above the murmur of more distant cells."""
    shapes = [np.diff(signal.windows.gaussian(31, width)) for width in rng.uniform(1.5, 4, 6)]
    trains = np.array([pulses(rng.integers(20, 120), shape, rng) for shape in shapes])
    murmur = autoregression([0.6], rng.standard_normal(trains.shape))
    return stats.zscore(trains, axis=1) + 0.25 * murmur


def _seasons(rng: Generator) -> Floats:
    """Four years of daily figures: a yearly wave, a weekly pattern, a random walk and rain."""
    days = np.arange(1461)
    weather = autoregression([0.75], rng.standard_normal((2, len(days))))
    return np.array(
        [
            5 * np.sin(2 * np.pi * (days / 365.25 + rng.random())) + weather[0],
            rng.standard_normal(7)[days % 7] + 0.3 * rng.standard_normal(len(days)),
            np.cumsum(rng.standard_normal(len(days))),
            np.maximum(weather[1], 0) * rng.exponential(size=len(days)),
        ]
    )


def _blood_flow(rng: Generator) -> Floats:
    """As in functional MRI: sparse events, smoothed by a slow response."""
    lags = np.arange(32)
    response = stats.gamma.pdf(lags, 6) - stats.gamma.pdf(lags, 16) / 6
    events = rng.random((5, 1200)) < rng.uniform(0.02, 0.2, (5, 1))
    courses = np.array([np.convolve(row, response, "same") for row in events])
    return stats.zscore(courses, axis=1) + 0.2 * rng.standard_normal(courses.shape)


def _melodies(rng: Generator) -> Floats:
    """Three voices on one scale, with harmonics, so that they often share a frequency."""
    pitches = 220 * 2 ** (rng.integers(0, 13, (3, 12)) / 12)
    phases = 2 * np.pi * np.cumsum(pitches.repeat(1000, axis=1), axis=1) / 8000
    harmonics = np.arange(1, 5)[:, None, None]
    shifts = rng.uniform(0, 2 * np.pi, (4, 3, 1))
    notes = (np.sin(harmonics * phases + shifts) / harmonics).sum(axis=0)
    return notes * np.tile(signal.windows.tukey(1000, 0.2) * np.exp(-np.arange(1000) / 700), 12)


def _machines(rng: Generator) -> Floats:
    """A shaft that speeds up, two fans that beat, a worn bearing, a pump's flow and a rectifier."""
    turns = (rng.uniform(6, 12) + 0.2 * SECONDS) * SECONDS
    fan = rng.uniform(20, 45)
    knocks = np.arange(SIZE) % rng.integers(30, 60) == 0
    pole = 0.9 * np.exp(1j * rng.uniform(1.5, 2.5))
    return np.array(
        [
            np.sin(2 * np.pi * turns) + 0.5 * np.sin(4 * np.pi * turns + 1),
            sine(fan, rng) + sine(fan + rng.uniform(0.3, 1), rng),
            autoregression([pole, pole.conjugate()], knocks * rng.uniform(0.5, 1.5, SIZE)),
            band(2, 30, rng),
            np.abs(sine(rng.uniform(24, 26), rng)),
        ]
    )


def _brain(rng: Generator) -> Floats:
    """Eight sources: rhythms that come in bursts, glances, and a slow background."""
    rhythms = [
        band(low, low + 3, rng) * (0.3 + pulses(8, np.hanning(500), rng))
        for low in (4, 8, 9, 12, 18)
    ]
    glances = np.cumsum(pulses(30, np.hanning(9), rng) * np.sign(band(0.2, 1, rng)))
    background = autoregression([0.97], rng.laplace(size=(2, SIZE)))
    return np.array([*rhythms, glances, *background])


HELD_OUT: dict[str, Family] = {
    "bells": _bells,
    "radio": _radio,
    "chaos": _chaos,
    "neurons": _neurons,
    "seasons": _seasons,
    "blood flow": _blood_flow,
    "melodies": _melodies,
    "machines": _machines,
    "brain": _brain,
}
