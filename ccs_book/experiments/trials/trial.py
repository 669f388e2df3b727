"""One method on one random mixture: draw the data, solve, and score."""

import gc
import time
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from ccs_book.experiments.mixtures.data import Data
from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.own_code.loading import describe_error
from ccs_book.experiments.own_code.parcel import OwnCodeError, is_own
from ccs_book.experiments.trials.methods import CLASSICAL, Method
from ccs_lib.checks import Floats
from ccs_lib.method.amari import amari_error

# Raise this with any change that alters the result of a trial. Rows stored under another number
# are then set aside. If it is forgotten, the recomputed sample of `agreement.py` stops the run.
NUMERICS = 2
# If the change is to one solver alone, raise its entry here, and only its rows are set aside.
REVISIONS = {"CCSICA": 1}

FAILED_ERROR = 100.0  # the worst there is, so failing never improves a method's mean
WARM_UP_SAMPLES = 200
_OWN_SECONDS = 0.01  # A guess, on the high side so that a slow method's batches stay short.
_thread_pools = cache(ThreadpoolController)  # Finding them takes longer than a small trial.
_warmed_up: set[str] = set()
_LIBRARIES = {"ccs_book", "ccs_lib", "site-packages"}  # An error names a line outside these.

Name = TypeVar("Name")


class Trial(NamedTuple):
    data: Data
    method: Method
    number: int


class Outcome(NamedTuple):
    error: float
    """100 times the Amari error."""
    seconds: float
    n_iter: int
    converged: bool
    failure: str
    """The numerical failure that stopped the method, if one did."""
    numerics: int


class Fault(NamedTuple):
    """An exception in a user's code. It is returned, so that its batch's other results are too."""

    message: str
    traceback: str


def numerics(trial: Trial) -> int:
    """The version of a trial's result."""
    method = trial.method
    # Where rows are outliers, or are taken for them, the scale of the outputs has a revision too.
    leaves_rows_out = method.settings.get("robust") or "support" in method.settings
    scale_revision = 1 if trial.data.outliers or leaves_rows_out else 0
    return NUMERICS + REVISIONS.get(method.solver, 0) + scale_revision


def solve(trial: Trial, nudge: Floats | float = 1.0) -> Outcome:
    """Time and score a method, on one thread.

    A numerical failure is a result of the method. Any other exception is a fault of the settings,
    the code or the machine, and is raised. So is every exception in a user's own method.
    """
    data, method, number = trial
    X, mixing, *_ = data.draw(number)
    X, solver = X * nudge, method.callable()
    with _undisturbed(), _seeded(method):
        # Processor time, which other work on the machine inflates less than it does the clock's.
        started = time.thread_time()
        try:
            result = solver(X, **method.settings)
        except (np.linalg.LinAlgError, ArithmeticError) as problem:
            if is_own(method.solver):
                raise
            return _failed(trial, time.thread_time() - started, problem)
        seconds = time.thread_time() - started
    if not (np.isfinite(result.unmixing).all() and result.unmixing.any(axis=1).all()):
        unusable = FloatingPointError("the unmixing matrix is not finite, or has a row of zeros")
        return _failed(trial, seconds, unusable)
    # Rounded here, so that a result read back from the store equals a fresh one.
    clean = replace(data, outliers=None).draw(number).X if data.outliers else X
    unmixing = result.unmixing / (result.unmixing @ clean.T).std(axis=1, keepdims=True)
    error = round(100 * amari_error(unmixing, mixing), 6)
    report = result.n_iter, bool(result.converged), "", numerics(trial)
    return Outcome(error, float(f"{seconds:.3g}"), *report)


def _failed(trial: Trial, seconds: float, problem: Exception) -> Outcome:
    report = 0, False, describe_error(problem), numerics(trial)
    return Outcome(FAILED_ERROR, float(f"{seconds:.3g}"), *report)


def run_batch(trials: Mapping[Name, Trial]) -> dict[Name, Outcome | Fault]:
    """What a worker does with one task. It ends at the first `Fault`."""
    results: dict[Name, Outcome | Fault] = {}
    for name, (data, method, number) in trials.items():
        try:
            _warm_up(method)
            results[name] = solve(Trial(data, method, number))
        except (Exception, SystemExit) as error:
            if not (is_own(method.solver) or isinstance(error, OwnCodeError)):
                raise
            return results | {name: _fault(error)}
    return results


def _fault(error: BaseException) -> Fault:
    details = "".join(traceback.format_exception(error))
    if isinstance(error, OwnCodeError):
        return Fault(str(error), details)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [each for each in frames if not _LIBRARIES & set(Path(each.filename).parts)] or frames
    place = f"{Path(theirs[-1].filename).name}, line {theirs[-1].lineno}"
    return Fault(f"{describe_error(error)} ({place})", details)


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
    sweeps = pairs * min(size - 1, 6) * scan * (3 if "gradient" in method.solver else 1)
    return max(sweeps, _OWN_SECONDS) if method.function else sweeps


def _warm_up(method: Method) -> None:
    """Compile or load the method's kernels, once in each process and before it is timed."""
    if "sample_step" in method.settings:
        method = method.with_settings(sample_step=2)
    if (name := f"{method.solver} {method.settings}") not in _warmed_up:
        _warmed_up.add(name)
        # A method need not work on so small a mixture. If it never works, its trial says so.
        with suppress(Exception, SystemExit):
            solve(Trial(Data("any", 2, WARM_UP_SAMPLES), method, 0))


@contextmanager
def _undisturbed() -> Iterator[None]:
    """One BLAS thread, no warning that the outcome repeats, and no garbage collection.

    One full collection takes as long as a hundred small trials, and would land in a cell's mean.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        with _thread_pools().limit(limits=1), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _seeded(method: Method) -> Iterator[None]:
    """A user's method may draw from numpy's global generator, and must still repeat."""
    if not is_own(method.solver):
        yield
        return
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002
