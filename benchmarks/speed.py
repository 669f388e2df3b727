"""Times and memory, each as a ratio to something measured beside it."""

import io
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from measure import SEED, clips, eeg, mixed, peak_bytes, seconds, table
from numba import njit
from otica import OTICA
from scipy.signal import lfilter
from scipy.stats import gmean
from signals import drawn, is_held_out, kinds
from threadpoolctl import threadpool_limits

from ccs_book.experiments.mixtures.sources import random_mixture
from ccs_book.experiments.trials.peers import PEERS, unmixing
from ccs_book.experiments.trials.plans import Planner, random_cells
from ccs_book.experiments.trials.runner import run_plan
from ccs_lib import amari_error, pairwise_gradient_ica, pairwise_jacobi_ica
from ccs_lib.checks import Floats
from ccs_lib.method.pairwise_jacobi import ANGLES
from ccs_lib.method.problem import Objective
from ccs_lib.whitening import whiten

# The paper's algorithms are timed alone. `solvers.py` measures what their check adds.
algorithm_2 = partial(pairwise_gradient_ica, check=False)
algorithm_3 = partial(pairwise_jacobi_ica, check=False)


def _mixtures(sources: int, samples: int, count: int) -> list[tuple[Floats, Floats]]:
    return [random_mixture(sources, samples, SEED + n)[:2] for n in range(count)]


def _on_each(fit: Callable[[Floats], object], mixtures: list) -> Callable[[], object]:
    return lambda: [fit(X) for X, _ in mixtures]


def peers(data: Path) -> None:
    cells = [(2, 1000, 300), (4, 1000, 100), (8, 2000, 40), (16, 4000, 20)]
    cases: dict[str, list] = {f"{m}, {t}": _mixtures(m, t, count) for m, t, count in cells}
    if speech := clips(data, "speech*"):
        cases["speech, 3 x 160,000"] = [mixed(np.transpose(speech))]
    if (recording := eeg(data)) is not None:
        cases["EEG, 64 x 9760"] = [(recording, None)]

    def rows() -> Iterator[list[object]]:
        for name, mixtures in cases.items():
            fits, (X, A) = [partial(unmixing, peer) for peer in PEERS], mixtures[0]
            times = np.array(
                [seconds(*(partial(fit, x) for fit in fits), repeats=3) for x, _ in mixtures]
            )
            columns, means = [], times.mean(axis=0)
            for fit, mean in zip(fits, means, strict=True):
                text = f"{1e3 * mean:.1f} ms, {peak_bytes(partial(fit, X)) / 1e6:.1f} MB"
                if A is not None:
                    text += f", {100 * np.mean([amari_error(fit(x), a) for x, a in mixtures]):.2f}"
                columns.append(text)
            ratios = means[0] / means[-1], np.median(times[:, 0] / times[:, -1])
            yield [name, len(mixtures), *columns, *(f"{ratio:.2f}" for ratio in ratios)]

    header = ["M, T", "mixtures", *PEERS, f"time over {PEERS[-1]}'s", "median of that"]
    table("One fit on one thread: mean time, peak memory, error", header, rows())


def peers_in_time(data: Path) -> None:
    fits, ratios = [partial(unmixing, peer) for peer in PEERS], []

    def rows() -> Iterator[list[object]]:
        for name, family in kinds(data)["structure in time"].items():
            if not is_held_out(name):
                continue
            batch = [X for X, _ in drawn(name, family, 5, SEED)]
            times = [seconds(*(partial(fit, X) for fit in fits), repeats=1) for X in batch]
            means = np.mean(times, axis=0)
            ratios.append(means[0] / means[-1])
            yield [name, *(f"{1e3 * mean:.0f} ms" for mean in means), f"{ratios[-1]:.2f}"]

    header = ["Sources", *PEERS, f"time over {PEERS[-1]}'s"]
    table("One fit of a held-out family, with the peers at their defaults", header, rows())
    print(f"\nIn the geometric mean: {gmean(ratios):.2f}")


def pairwise(_: Path) -> None:
    fits: dict[str, Callable[[Floats], Floats]] = {
        "Algorithm 2": lambda X: algorithm_2(X).unmixing,
        "Algorithm 3": lambda X: algorithm_3(X).unmixing,
        "otica": lambda X: OTICA(random_state=0).fit(X).components_,
    }

    def measured(fit: Callable[[Floats], Floats], X: Floats, mixing: Floats) -> list[float]:
        started = time.thread_time()
        W = fit(X)
        return [1e3 * (time.thread_time() - started), 100 * amari_error(W, mixing)]

    def rows() -> Iterator[list[object]]:
        for fit in fits.values():
            fit(_mixtures(3, 500, 1)[0][0])  # compiles
        for sources, samples, count in (4, 1000, 60), (8, 2000, 20), (16, 4000, 8):
            mixtures = _mixtures(sources, samples, count)
            runs = [[measured(fit, *mixture) for fit in fits.values()] for mixture in mixtures]
            columns = [f"{ms:.0f} ms, {error:.1f}" for ms, error in np.mean(runs, axis=0)]
            yield [f"{sources} x {samples}", count, *columns]

    with warnings.catch_warnings(action="ignore"):
        table(
            "One fit at the defaults: mean time, mean error", ["M x T", "mixtures", *fits], rows()
        )


def memory(_: Path) -> None:
    fits = {
        "Algorithm 2": algorithm_2,
        "Algorithm 2, KL": partial(algorithm_2, divergence="kl"),
        "Algorithm 3": algorithm_3,
    }

    def rows() -> Iterator[list[object]]:
        for sources, robust in product([2, 4, 8], [False, True]):
            X = _mixtures(sources, 20_000, 1)[0][0]
            calls = [partial(fit, X, robust=robust) for fit in fits.values()]
            for call in calls:  # so that no compilation or table of powers is counted
                call()
            yield [sources, robust, *(f"{peak_bytes(call) / X.nbytes:.1f}" for call in calls)]

    table("Peak memory over the input's, at T = 20,000", ["M", "robust", *fits], rows())


@njit(fastmath=True)
def _rotate_and_bin(pair: Floats, angles: Floats, scale: float) -> Floats:
    counts = np.zeros((2, 4096))
    for angle in angles:
        cosine, sine = scale * np.cos(angle), scale * np.sin(angle)
        for t in range(pair.shape[1]):
            u = cosine * pair[0, t] - sine * pair[1, t] + 2048
            v = sine * pair[0, t] + cosine * pair[1, t] + 2048
            i, j = np.uint32(u), np.uint32(v)
            counts[0, i] += i + 1 - u
            counts[0, i + 1] += u - i
            counts[1, j] += j + 1 - v
            counts[1, j + 1] += v - j
    return counts


def kernels(_: Path) -> None:
    X = _mixtures(2, 8000, 1)[0][0]
    contrast = Objective.checked(len(X), "ccs", -1.0, None, False)(whiten(X).data)
    scale = contrast.parzen.resolution / contrast.parzen.bandwidth
    fast, scan, bare = seconds(
        partial(algorithm_3, X),
        partial(contrast.over_angles, ANGLES),
        partial(_rotate_and_bin, contrast.channels, ANGLES, scale),
        repeats=200,
    )
    algorithm_3(X[:50], exact=True)
    started = time.perf_counter()
    algorithm_3(X, exact=True)
    exact = time.perf_counter() - started
    rows = [
        [
            "Algorithm 3, whole call",
            f"{1e3 * fast:.2f} ms",
            f"exact sum, {exact:.1f} s",
            f"1/{exact / fast:.0f}",
        ],
        [
            "scan of 32 angles",
            f"{1e3 * scan:.2f} ms",
            f"rotate and bin, {1e3 * bare:.2f} ms",
            f"{scan / bare:.2f}",
        ],
    ]
    table("M = 2, T = 8000", ["what", "time", "beside", "ratio"], rows)


def alphas(_: Path) -> None:
    values = (-1.0, -10.0, -3.0, -0.99999, -0.5, 0.0, 0.5, 1.0, 3.0, 10.0)

    def rows() -> Iterator[list[object]]:
        for name, solver, samples, count in [
            ("Algorithm 3", algorithm_3, 1000, 15),
            ("Algorithm 3", algorithm_3, 8000, 5),
            ("Algorithm 2", algorithm_2, 2000, 3),
        ]:
            # Algorithm 3's first sweep is the same work at every α. A whole fit need not be.
            for what, sweeps in ("first sweep", 1), ("whole fit", 30):
                fits = [partial(solver, alpha=alpha, max_iter=sweeps) for alpha in values]
                mixtures = _mixtures(8, samples, count)
                times = sum(np.fromiter(_processor_seconds(fits, X), float) for X, _ in mixtures)
                ratios = [f"{each / times[0]:.2f}" for each in times[1:]]
                yield [f"{name}, T = {samples}", what, *ratios]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table("Time over that at α = −1, for M = 8", ["", "", *map(str, values[1:])], rows())


def _processor_seconds(fits: list[Callable[[Floats], object]], X: Floats) -> Iterator[float]:
    for fit in fits:
        fit(X[:100, :2])  # builds the table of powers for this α
        started = time.thread_time()
        fit(X)
        yield time.thread_time() - started


def _with_spectra(X: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """The same mixture, once each source has passed its own low-pass or high-pass filter."""
    sources, poles = np.linalg.solve(mixing, X.T), np.linspace(-0.5, 0.9, len(mixing))
    coloured = [lfilter([1], [1, -pole], row) for pole, row in zip(poles, sources, strict=True)]
    return np.transpose(coloured) @ mixing.T, mixing


def _growth(title: str, cells: list[tuple[int, int]], count: int) -> None:
    ccsica = partial(unmixing, "CCSICA")

    def rows() -> Iterator[list[object]]:
        last = None
        for sources, samples in cells:
            plain, row = _mixtures(sources, samples, count), [f"{sources}, {samples:,}"]
            cases = [(ccsica, plain), (ccsica, [_with_spectra(*each) for each in plain])]
            cases += [(algorithm_3, plain)] * (sources <= 16)
            repeats = 1 if sources * samples > 10**6 else 3
            times = np.array(seconds(*(_on_each(*case) for case in cases), repeats=repeats)) / count
            for k, (fit, mixtures) in enumerate(cases):
                X, _ = mixtures[0]
                growth = "" if last is None else f" (x {times[k] / last[k]:.1f})"
                memory = peak_bytes(partial(fit, X)) / X.nbytes
                row += [f"{1e3 * times[k]:.1f} ms{growth}", f"{memory:.1f}"]
            last = times
            yield row + [""] * (7 - len(row))

    names = ("CCSICA", "CCSICA, with spectra", "Algorithm 3")
    header = [column for name in names for column in (name, "memory over input")]
    table(title, ["M, T", *header], rows())


def scaling(_: Path) -> None:
    _growth("Ten times the samples", [(4, 10**power) for power in range(3, 7)], count=3)
    _growth("Twice the channels", [(2**power, 10_000) for power in range(1, 7)], count=6)


def cores(data: Path) -> None:
    planner = Planner(seed=SEED)
    plan = planner.series(random_cells([8], [4000])[0], "CCS3", 60)
    jobs: dict[str, Callable[[int], Floats]] = {
        "trial runner": lambda n: run_plan(plan, jobs=n).rows.error
    }
    for sources, samples in [(16, 4000), (16, 100_000), (32, 10_000), (64, 10_000), (64, 100_000)]:
        X = _mixtures(sources, samples, 1)[0][0]
        jobs[f"CCSICA, {sources} x {samples:,}"] = lambda n, X=X: unmixing("CCSICA", X, n_jobs=n)
    if (recording := eeg(data)) is not None:
        jobs["CCSICA, EEG"] = lambda n: unmixing("CCSICA", recording, n_jobs=n)
    for samples in (4000, 20_000):
        X = _mixtures(16, samples, 1)[0][0]
        jobs[f"Algorithm 3, 16 x {samples:,}"] = lambda n, X=X: algorithm_3(X, n_jobs=n).unmixing

    def rows() -> Iterator[list[object]]:
        for name, job in jobs.items():
            results: list[Floats] = []
            calls = (lambda n=n, job=job, kept=results: kept.append(job(n)) for n in (1, 2))
            with redirect_stderr(io.StringIO()):  # the runner's progress bar
                one, two = seconds(*calls, repeats=7)
            same = all(np.array_equal(results[0], result) for result in results)
            yield [
                name,
                f"{one:.3f} s",
                f"{two:.3f} s",
                f"{one / two:.2f}",
                "yes" if same else "no",
            ]

    with threadpool_limits(1):
        table("Two cores against one", ["what", "one", "two", "gain", "identical"], rows())


def start_up(_: Path) -> None:
    fit = "import numpy; ICA().fit(numpy.random.default_rng(0).laplace(size=(1000, 4)))"
    imports = [
        "from ccs_lib import CCSICA as ICA",
        "from sklearn.decomposition import FastICA as ICA",
    ]
    ours, theirs = ([sys.executable, "-c", f"{line}; {fit}"] for line in imports)
    times = seconds(*(partial(subprocess.run, script, check=True) for script in (ours, theirs)))
    log = subprocess.check_output(ours, env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}, text=True)
    row = [*(f"{t:.2f} s" for t in times), f"{times[0] / times[1]:.2f}", log.count("data saved")]
    header = ["CCSICA", "FastICA", "ratio", "kernels compiled again"]
    table("A second process, from import to the end of a small fit", header, [row])


SECTIONS = [peers, peers_in_time, pairwise, memory, kernels, alphas, scaling, cores, start_up]
