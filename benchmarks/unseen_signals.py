"""Families that were fixed before `CCSICA`'s rule of choice. No setting may be chosen on them.

Each takes a random generator, and returns the channels and the true mixing.
"""

import numpy as np
from development_signals import SECONDS, SIZE, autoregression, band, pulses, sine
from misfit_signals import Case, Misfit
from numpy.random import Generator
from scipy import signal

from ccs_book.experiments.mixtures.signals import noisy_mixture
from ccs_book.experiments.mixtures.sources import random_mixture
from ccs_lib.checks import Floats


def _recorded(sources: list[Floats], rng: Generator) -> Case:
    return noisy_mixture(np.array(sources), rng.choice([0.0, 0.01, 0.03]), rng)[:2]


def _bedside(rng: Generator) -> Case:
    """Breathing, a pulse, a tremor, and muscles that tense now and then."""
    beats = np.cumsum(rng.uniform(1, 1.5) + 0.1 * sine(0.25, rng)) * SECONDS[1]
    tension = 0.2 + pulses(6, np.hanning(300), rng)
    breath = np.abs(sine(rng.uniform(0.1, 0.2), rng)) ** 3
    muscle = tension * band(20, 100, rng)
    return _recorded(
        [breath, signal.sawtooth(2 * np.pi * beats, 0.2), band(4, 7, rng), muscle], rng
    )


def _earthquakes(rng: Generator) -> Case:
    """Three kinds of tremor that die away, and the swell of the sea."""
    decay = np.exp(-np.arange(600) / 120)
    shocks = [(0.1 + pulses(4, decay, rng)) * band(low, 3 * low, rng) for low in (2, 5, 12)]
    return _recorded([*shocks, band(0.5, 1.5, rng)], rng)


def _appliances(rng: Generator) -> Case:
    """Loads that switch on and off, each with its own ripple."""
    on = np.cumsum(rng.random((5, SIZE)) < rng.uniform(0.003, 0.03, (5, 1)), axis=1) % 2
    ripples = [autoregression([rng.uniform(0, 0.9)], rng.normal(size=SIZE)) for _ in on]
    return _recorded(list(on * (1 + 0.1 * np.array(ripples))), rng)


def _queues(rng: Generator) -> Case:
    """The lengths of four queues."""
    totals = np.cumsum(rng.poisson(rng.uniform(0.5, 0.9, (4, 1)), (4, 2500)) - 1.0, axis=1)
    return _recorded(list(totals - np.minimum.accumulate(totals, axis=1)), rng)


def _two_groups(rng: Generator) -> Case:
    """Cases first and then controls, by a rule that depends on every source."""
    X, mixing, sources, _ = random_mixture(3, 1200, rng)
    cases = sources @ rng.normal(size=3) + rng.logistic(size=1200) > 0
    return X[np.argsort(cases, kind="stable")], mixing


def _repeated_measures(rng: Generator) -> Case:
    """Each of 400 subjects is measured in four neighbouring rows."""
    sources = random_mixture(4, 400, rng).sources.repeat(4, axis=0)
    return noisy_mixture((sources + 0.2 * rng.normal(size=sources.shape)).T, 0.0, rng)[:2]


def _missing_codes(rng: Generator) -> Case:
    """A far value stands for "missing" in one entry in a hundred."""
    X, mixing = random_mixture(3, 1500, rng)[:2]
    return np.where(rng.random(X.shape) < 0.01, rng.uniform(6, 30) * X.std(), X), mixing


def _electrode_pops(rng: Generator) -> Case:
    """One sensor jumps five times, and settles within a few samples."""
    X, mixing = _bedside(rng)
    X[:, 0] += 12 * X[:, 0].std() * pulses(5, np.exp(-np.arange(8) / 1.2), rng)
    return X, mixing


def _claims(rng: Generator) -> Case:
    """Skewed sources whose long tails are the signal."""
    return noisy_mixture(rng.lognormal(0, rng.uniform(0.6, 1.4, (4, 1)), (4, 1500)), 0.0, rng)[:2]


UNSEEN: dict[str, Misfit] = {
    "bedside": _bedside,
    "earthquakes": _earthquakes,
    "appliances": _appliances,
    "queues": _queues,
    "two groups": _two_groups,
    "repeated measures": _repeated_measures,
    "missing codes": _missing_codes,
    "electrode pops": _electrode_pops,
    "claims": _claims,
}
