"""Our addition: check each output of a result, and warn of those that may still be mixed.

The paper's algorithms can converge with sources still mixed. So each output is looked for in a
second opinion. That is FastICA on the weighted data, which is quick but rough, so if it disagrees
it is first refined by KL. Three faults would mislead both fits alike, and are tested for directly.
"""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ccs_lib.checks import Floats, check_mixture
from ccs_lib.method.problem import Problem
from ccs_lib.method.weights import distance_from_gaussian
from ccs_lib.result import ICAResult

# The share of an output's power that may be crosstalk, by the second opinion. Chance gives each
# other source a few times 1/T. Past 1000 rows the limit stays, since no recording fits ICA exactly.
_CHANCE_CROSSTALK, _ENOUGH_ROWS, _MAX_CROSSTALK = 15, 1000, 0.12
_GAUSSIAN_LIMIT = 8  # Noise scores about 3, and 5 or 6 once a solver has searched it for a source.
_ALONG_AN_OUTPUT = 0.1  # as a slope; the weighted fit of a heavy tail is off by about 0.03
_FEW_LEVELS = 32  # Channels with no more values than this are mixtures of discrete sources.
# More rows than this cost time and memory, and no longer change the verdict.
_MAX_ROWS, _ROWS_FOR_A_SOURCE = 20_000, 500
# On all the rows, a weighted result would only meet itself again. On half, good ones often differ.
_SHARE_IF_WEIGHTED = 2 / 3

_DIFFERS = "a second fit differs, which outliers, too few samples or a stuck run can cause"
_GAUSSIAN = "two or more outputs look Gaussian, and these solvers cannot tell such sources apart"
_HEAVY_TAIL = (
    "the far samples that the weights left out seem to be one source's own, "
    "and they leak into other outputs"
)
_ROUNDED = "the data are rounded so coarsely that the weighted fit may follow the rounding"
_ADVICE = (
    "This solver is for studying the paper, and check=False skips this check. "
    "On your own data, use ccs_lib.CCSICA"
)
_TRY_WEIGHTS = (
    ". Against clustered outliers, pass robust=True instead, which adds 10 to 30% to the error "
    "on clean data, and more on heavy tails"
)

Refine = Callable[[Problem], Floats]


class SeparationWarning(UserWarning):
    """A solver's sources may still be mixed. The message joins these three parts.

    Attributes
    ----------
    finding : str
        What was found, and what can cause it. It names no function, argument or output.
    outputs : tuple of int
        The outputs in doubt, as rows of the result's ``unmixing``. Empty if none can be named.
    advice : str
        What to try, in Python's terms.
    """

    def __init__(self, finding: str = "", advice: str = "", outputs: Iterable[int] = ()) -> None:
        self.finding, self.advice, self.outputs = finding, advice, tuple(map(int, outputs))
        named = f"Outputs in doubt, counted from 0: {list(self.outputs)}" if self.outputs else ""
        super().__init__(". ".join(str(part) for part in (finding, named, advice) if part))


def warn_if_doubtful(result: ICAResult, X: ArrayLike, refine: Refine) -> None:
    """Issue one `SeparationWarning` if any output of `result` is in doubt."""
    if not result.converged:  # It has warned already.
        return
    advice = _ADVICE + _TRY_WEIGHTS if result.weights is None else _ADVICE
    try:
        doubts = _doubts(result, check_mixture(X), refine)
    except ValueError:  # The checked rows are short of rank, though the whole mixture is not.
        finding = "the result could not be checked: too few samples carry one of its sources"
        outputs = []
    else:
        if not (reasons := [reason for reason, in_doubt in doubts.items() if in_doubt.any()]):
            return
        finding = f"the sources may still be mixed: {'; '.join(reasons)}"
        outputs = np.flatnonzero(np.any(list(doubts.values()), axis=0)).tolist()
    warnings.warn(SeparationWarning(finding, advice, outputs), stacklevel=3)


def _doubts(result: ICAResult, X: Floats, refine: Refine) -> dict[str, NDArray[np.bool_]]:
    """Each reason for doubt, and the outputs that it applies to."""
    W, rows = result.unmixing, _some_rows(*X.shape)
    if result.weights is None:
        return {
            _DIFFERS: _not_found_again(W, X[rows], refine),
            _GAUSSIAN: _look_gaussian(result.sources(X[rows]), np.ones(len(rows))),
        }
    return {
        _DIFFERS: _not_found_again(W, X[rows[: round(_SHARE_IF_WEIGHTED * len(rows))]], refine),
        _GAUSSIAN: _look_gaussian(result.sources(X[rows]), result.weights[rows]),
        _HEAVY_TAIL: _hold_a_heavy_tail(result.sources(X)),
        _ROUNDED: _resolve_the_rounding(W, X[rows]),
    }


def _some_rows(T: int, M: int) -> NDArray[np.int64]:
    """The numbers of the rows to check, shuffled in the same way on every call."""
    count = min(T, max(_MAX_ROWS, _ROWS_FOR_A_SOURCE * M))
    return np.random.default_rng(0).choice(T, count, replace=False)


def _not_found_again(W: Floats, X: Floats, refine: Refine) -> NDArray[np.bool_]:
    """The outputs that are blends of a second opinion's."""
    T, M = X.shape
    limit = min((M - 1) * _CHANCE_CROSSTALK / min(T, _ENOUGH_ROWS), _MAX_CROSSTALK)
    problem = Problem.checked(X, start="fastica", robust=True)
    blends = _crosstalk(W, problem.first @ problem.white.matrix) > limit
    return _crosstalk(W, refine(problem)) > limit if blends.any() else blends


def _crosstalk(W: Floats, opinion: Floats) -> Floats:
    """The share of each output's power that is not from its match among the opinion's outputs.

    The weights make a heavy-tailed source seem far weaker than it is. So the opinion's outputs are
    taken both at their own scale and at the result's, and the kinder of the two counts.
    """
    gain = W @ np.linalg.inv(opinion)
    powers = np.array([gain, gain * np.linalg.norm(np.linalg.inv(gain), axis=1)]) ** 2
    return 1 - (powers.max(axis=2) / powers.sum(axis=2)).max(axis=0)


def _look_gaussian(Y: Floats, weights: Floats) -> NDArray[np.bool_]:
    """The outputs that pass for Gaussian, unless there is only one: that much ICA allows."""
    passing = np.array([distance_from_gaussian(y, weights) < _GAUSSIAN_LIMIT for y in Y.T])
    return passing & (passing.sum() > 1)


def _hold_a_heavy_tail(Y: Floats) -> NDArray[np.bool_]:
    """The outputs into which the far samples leak, if those lie along one other output.

    Outliers lie in any direction. A source's own large values lie along its output, where the
    weights do not see them, so that a small error of the fit carries them into the rest.
    """
    covariance = np.cov(Y.T, bias=True)
    variances = covariance.diagonal()
    widest = variances.argmax()
    slopes = np.where(
        np.arange(len(variances)) == widest, 0, covariance[widest] / variances[widest]
    )
    leaks = slopes**2 * variances[widest] / variances
    return (leaks > _MAX_CROSSTALK) & (np.abs(slopes).max() < _ALONG_AN_OUTPUT)


def _resolve_the_rounding(W: Floats, X: Floats) -> NDArray[np.bool_]:
    """The outputs that one step of the channels' rounding moves by more than their deviation."""
    levels = [np.unique(channel) for channel in X.T]
    steps = [np.diff(each).min() for each in levels]
    return (np.linalg.norm(W * steps, axis=1) > 1) & (max(map(len, levels)) > _FEW_LEVELS)
