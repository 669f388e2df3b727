"""One method on one random mixture: draw the data, solve, and score. Every method passes here."""

import gc
import math
import os
import random
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from threadpoolctl import ThreadpoolController

from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.own_code.forms import OwnCodeError, as_answer, describe_error
from ccs_book.experiments.own_code.kinds import Code, Ours
from ccs_book.experiments.trials.methods import CLASSICAL, Method
from ccs_book.experiments.trials.scores import worst_source
from ccs_lib.checks import Floats
from ccs_lib.method.amari import amari_error

# Raise this with any change that alters the result of a trial. Rows stored under another number
# are then set aside. If it is forgotten, the recomputed sample of `agreement.py` stops the run.
NUMERICS = 2
# If the change is to one solver alone, raise its entry here, and only its rows are set aside.
REVISIONS = {"CCSICA": 1}

FAILED_ERROR = 100.0  # the worst there is, so failing never improves a method's mean
WARM_UP_SAMPLES = 200
_thread_pools = cache(ThreadpoolController)  # Finding them takes longer than a small trial.
_LIBRARIES = {"ccs_book", "ccs_lib", "site-packages"}  # An error names a line outside these.


class Trial(NamedTuple):
    data: Data
    method: Method
    number: int

    @property
    def own_code(self) -> list[Code]:
        """The code of its method and of its densities, as far as that is a user's."""
        codes = [self.method.code, *(each.code for each in self.data.sources.own)]
        return [code for code in codes if not isinstance(code, Ours)]


class Outcome(NamedTuple):
    error: float
    """100 times the Amari error."""
    seconds: float
    n_iter: int
    converged: bool
    failure: str
    """Why the method gave no usable matrix, if it gave none."""
    numerics: int
    worst_source: float = math.nan


class Fault(NamedTuple):
    """A method raised an exception, passed its time limit, or ended its process."""

    message: str
    traceback: str = ""


def numerics(trial: Trial) -> int:
    """The version of a trial's result."""
    method = trial.method
    # Where rows are outliers, or are taken for them, the scale of the outputs has a revision too.
    leaves_rows_out = method.settings.get("robust") or "support" in method.settings
    scale_revision = 1 if trial.data.outliers or leaves_rows_out else 0
    return NUMERICS + REVISIONS.get(method.solver, 0) + scale_revision


def solve(trial: Trial, nudge: Floats | float = 1.0) -> Outcome | Fault:
    """Time and score a method on one thread, with the mixture multiplied by `nudge`."""
    data, method, number = trial
    code = method.code
    with _undisturbed():
        X, mixing, *_ = data.draw(number)
        # Outliers would inflate the outputs' variances, each by a factor of its own.
        clean = replace(data, outliers=None).draw(number).X if data.outliers else X
        try:
            with _seeded(), warnings.catch_warnings(record=True, action="always") as caught:
                solver, given = code.solver(trial), X * nudge  # a copy, which it may overwrite
                with _stopwatch(code) as seconds:
                    result = solver(given)
            answer = as_answer(result, data.n_sources)
        except code.numerical_failures as problem:
            return failed(trial, describe_error(problem), seconds[0])
        except (Exception, SystemExit) as problem:
            return _fault(problem)
        with np.errstate(all="ignore"):
            unmixing = answer.unmixing / (answer.unmixing @ clean.T).std(axis=1, keepdims=True)
    taken = float(f"{seconds[0] if answer.seconds is None else answer.seconds:.3g}")
    if not (np.isfinite(unmixing).all() and (unmixing @ mixing).any(axis=0).all()):
        unusable = "FloatingPointError: the unmixing matrix is not finite, or has a row of zeros"
        return failed(trial, unusable, taken)
    warned = any("not converge" in str(warning.message) for warning in caught)
    converged = not warned if answer.converged is None else bool(answer.converged)
    # Rounded here, so that a result read back from the store equals a fresh one.
    error = round(100 * amari_error(unmixing, mixing), 6)
    worst = round(worst_source(unmixing, mixing), 4)
    return Outcome(error, taken, answer.n_iter, converged, "", numerics(trial), worst)


def failed(trial: Trial, reason: str, seconds: float = math.nan) -> Outcome:
    """The worst scores there are."""
    return Outcome(FAILED_ERROR, float(f"{seconds:.3g}"), 0, False, reason, numerics(trial), 0.0)


def _fault(error: BaseException) -> Fault:
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [each for each in frames if not _LIBRARIES & set(Path(each.filename).parts)] or frames
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})"
    message = describe_error(error) + ("" if isinstance(error, OwnCodeError) else place)
    return Fault(message, "".join(traceback.format_exception(error)))


def warm_up(method: Method) -> None:
    """Compile or load a method's kernels, before it is timed.

    A method need not work on so small a mixture. If it never works, its trials say so.
    """
    if "sample_step" in method.settings:
        method = method.with_settings(sample_step=2)
    solve(Trial(Data("any", 2, WARM_UP_SAMPLES), method, 0))


def describe(trial: Trial) -> str:
    """Which trial it is, for a message."""
    data = trial.data
    return (
        f"trial {trial.number} of {plain_name(data.sources.name)} "
        f"(M = {data.n_sources}, T = {data.n_samples}, seed {data.seed})"
    )


def expected_seconds(trial: Trial) -> float:
    """A rough cost, good enough to order the work, to batch it and to draw a progress bar."""
    size, n_samples, method = trial.data.n_sources, trial.data.n_samples, trial.method
    pairs = size * (size - 1) / 2
    if method.solver in CLASSICAL:
        return 5e-4 * size + 1e-8 * pairs * n_samples
    if method.solver == "CCSICA":
        return 2e-3 * size + 3e-7 * pairs * n_samples
    if method.settings.get("exact"):
        scan = 5e-7 * n_samples**2 / method.settings.get("sample_step", 1)
    else:
        scan = 5e-4 + 2e-7 * n_samples
    return pairs * min(size - 1, 6) * scan * (2 if method.descends else 1)


@contextmanager
def _stopwatch(code: Code) -> Iterator[list[float]]:
    """Processor time, which other work on the machine inflates less than it does the clock's."""
    # Looking for child processes takes longer than a small trial, and our solvers start none.
    children = float if isinstance(code, Ours) else _seconds_of_children
    seconds, before, started = [math.nan], children(), time.process_time()
    try:
        yield seconds
    finally:
        seconds[0] = time.process_time() - started + max(children() - before, 0)


def _seconds_of_children() -> float:
    """Of those that have ended, and of those that live on, as a pool's do."""
    seconds = 0.0
    if os.name == "posix":  # psutil would round this to hundredths.
        import resource

        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:4])
    return seconds


@contextmanager
def _undisturbed() -> Iterator[None]:
    """One BLAS thread, and no garbage collection.

    One full collection takes as long as a hundred small trials, and would land in a cell's mean.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        with _thread_pools().limit(limits=1):
            yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _seeded() -> Iterator[None]:
    """A method may draw from Python's or numpy's global generator, and must still repeat."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
