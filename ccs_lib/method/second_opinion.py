"""Our addition: check a result against a second one that is found in another way.

The paper's algorithms can converge with sources still mixed. The second opinion is FastICA on the
weighted data, which is quick but rough. So if it disagrees, it is first refined by KL.
"""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, check_mixture
from ccs_lib.method.amari import amari_error
from ccs_lib.method.problem import Problem
from ccs_lib.result import ICAResult

# As an Amari error. Two good results are seldom further apart, and one above 0.1 counts as wrong.
_AGREEMENT = 0.08
# More rows than this cost time and memory, and no longer change the verdict.
_MAX_ROWS, _ROWS_FOR_A_SOURCE = 20_000, 500
# On all the rows, a weighted result would only meet itself again. On half, good ones often differ.
_SHARE_IF_WEIGHTED = 2 / 3
_ADVICE = "For your own data, use ccs_lib.CCSICA. check=False skips this check"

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
    """Warn unless a second opinion agrees with `result`."""
    if not result.converged:  # It has warned already.
        return
    is_weighted = result.weights is not None
    rows = _some_rows(check_mixture(X), _SHARE_IF_WEIGHTED if is_weighted else 1.0)
    try:
        distance = _distance_to_second_opinion(result.unmixing, rows, refine)
    except ValueError:  # These rows are short of rank, though the whole mixture is not.
        message = "the result could not be checked: too few samples carry one of its sources"
    else:
        if distance <= _AGREEMENT:
            return
        message = _doubt(distance, is_weighted)
    warnings.warn(SeparationWarning(message, _ADVICE), stacklevel=3)


def _some_rows(X: Floats, share: float) -> Floats:
    """That share of the rows or fewer, picked in the same way on every call."""
    T, M = X.shape
    count = min(round(share * T), max(_MAX_ROWS, _ROWS_FOR_A_SOURCE * M))
    return X if count == T else X[np.random.default_rng(0).choice(T, count, replace=False)]


def _distance_to_second_opinion(W: Floats, X: Floats, refine: Refine) -> float:
    problem = Problem.checked(X, start="fastica", robust=True)
    distance = amari_error(W, np.linalg.inv(problem.first @ problem.white.matrix))
    return distance if distance <= _AGREEMENT else amari_error(W, np.linalg.inv(refine(problem)))


def _doubt(distance: float, is_weighted: bool) -> str:
    apart = f"by {100 * distance:.0f} (100 × Amari; over {100 * _AGREEMENT:.0f} is doubtful)"
    if is_weighted:
        return (
            f"the sources may still be mixed: a fit to part of the samples differs {apart}. "
            "The samples may be too few, too many may be outliers, or "
            "two sources are nearly Gaussian"
        )
    return (
        f"the sources may still be mixed: a fit that resists outliers differs {apart}. Outliers, "
        "discrete sources or a stuck run can do this"
    )
