"""What the weights and the check cost the paper's solvers, and how the weights fare on speech."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import SEED, clips, mixed, peak_bytes, random_trials, seconds, table

from ccs_book.experiments import add_noise, add_outliers
from ccs_book.experiments.claims.advice import CONTENDERS
from ccs_lib import amari_error, pairwise_gradient_ica, pairwise_jacobi_ica
from ccs_lib.checks import Floats

ALGORITHMS = {"Algorithm 2": pairwise_gradient_ica, "Algorithm 3": pairwise_jacobi_ica}
_SAMPLES_OF_SPEECH, _MIXTURES_OF_SPEECH = 16_000, 20


def safeguards(_: Path) -> None:
    def times() -> Iterator[list[str]]:
        for name, solver in ALGORITHMS.items():
            for size, n_samples, count in (2, 1000, 40), (8, 4000, 10):
                plain = partial(solver, check=False)
                calls = plain, solver, partial(plain, robust=True)
                laps = [
                    seconds(*(partial(call, mixture.X) for call in calls), repeats=3)
                    for mixture in random_trials(size, n_samples, count)
                ]
                alone, checked, weighted = np.sum(laps, axis=0)
                ratios = f"{checked / alone:.2f}", f"{weighted / alone:.2f}"
                yield [name, f"{size} x {n_samples}", *ratios]

    def memory() -> Iterator[list[str]]:
        for n_samples in 10_000, 100_000, 1_000_000:
            ((X, *_),) = random_trials(4, n_samples, 1)
            calls = (partial(pairwise_jacobi_ica, X, robust=robust) for robust in (False, True))
            yield [f"{n_samples:,}", *(f"{peak_bytes(call) / X.nbytes:.1f}" for call in calls)]

    with warnings.catch_warnings(action="ignore"):
        table("Time over that of the algorithm alone", ["", "M x T", "check", "weights"], times())
        table("Memory of Algorithm 3 over the input's", ["T", "plain", "weights"], memory())


def speech(data: Path) -> None:
    voices = clips(data, "speech_*")
    if len(voices) < 2:
        return
    names = ["paper's Algorithm 2", "α = 0.5", "KL", "advice", "KL after MinCovDet", "CCSICA"]
    methods = [CONTENDERS[name] for name in names]

    def errors(number: int, noise: float, clicks: float) -> list[float]:
        rng = np.random.default_rng([SEED, number])
        X, mixing = mixed(np.column_stack([_excerpt(voice, rng) for voice in voices]), number)
        X = add_outliers(add_noise(X, noise, rng), "one channel", clicks, 10, rng)
        results = (method.callable()(X, **method.settings) for method in methods)
        return [100 * amari_error(result.unmixing, mixing) for result in results]

    def rows() -> Iterator[list[str]]:
        cases = {"clean": (0, 0), "1% noise": (0.01, 0), "clicks": (0, 0.01), "both": (0.01, 0.01)}
        for case, faults in cases.items():
            runs = [errors(number, *faults) for number in range(_MIXTURES_OF_SPEECH)]
            yield [case, *(f"{mean:.2f}" for mean in np.mean(runs, axis=0))]

    with warnings.catch_warnings(action="ignore"):
        headings = ["weighted KL" if name == "advice" else name for name in names]
        table(f"Mean error on {len(voices)} voices", ["", *headings], rows())


def _excerpt(voice: Floats, rng: np.random.Generator) -> Floats:
    first = rng.integers(len(voice) - _SAMPLES_OF_SPEECH)
    return voice[first : first + _SAMPLES_OF_SPEECH]


SECTIONS = [safeguards, speech]
