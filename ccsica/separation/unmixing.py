"""Run `CCSICA` or one of the paper's algorithms on the rows that a screening left."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ccs_lib.checks import Floats, choice, finite_number, positive_integer
from ccs_lib.method.gradient import gradient_ica
from ccs_lib.method.pairwise_gradient import pairwise_gradient_ica
from ccs_lib.method.pairwise_jacobi import pairwise_jacobi_ica
from ccsica.estimator.ccsica import CCSICA
from ccsica.estimator.preparation import in_order, prepare
from ccsica.estimator.screening import Screening
from ccsica.naming import option

_METHODS: dict[str, Callable[..., Any]] = {
    "ccsica": CCSICA,
    "algorithm-1": gradient_ica,
    "algorithm-2": pairwise_gradient_ica,
    "algorithm-3": pairwise_jacobi_ica,
    "gradient": gradient_ica,
    "pairwise-gradient": pairwise_gradient_ica,
    "pairwise-jacobi": pairwise_jacobi_ica,
}
METHODS = tuple(_METHODS)
"""The names of the methods: `CCSICA`, the paper's three algorithms, and an alias for each."""


class Unmixed(NamedTuple):
    """Components of unit variance, strongest first, each with a positive largest weight."""

    unmixing: Floats
    mixing: Floats
    n_iter: int
    converged: bool
    excluded: np.ndarray
    """The faulty rows, with any more that the method left out."""
    predicted_error: Floats | None = None


def checked_settings(
    method: str, alpha: float, max_iter: int | None, others: dict[str, Any]
) -> dict[str, Any]:
    """The keywords for `method`, with its own limit on iterations unless one is given."""
    known = inspect.signature(_METHODS[choice(option("method"), method, METHODS)]).parameters
    if unknown := [name for name in others if name not in known]:
        raise ValueError(f"{option(unknown[0])} does not apply to {method}")
    limit = positive_integer(
        known["max_iter"].default if max_iter is None else max_iter, option("max_iter")
    )
    return {"alpha": finite_number(alpha, option("alpha")), "max_iter": limit, **others}


def unmix(
    X: Floats, screening: Screening, method: str, components: int | None, settings: dict[str, Any]
) -> Unmixed:
    """Fit `method` to the strongest principal components of the screened rows."""
    if method == "ccsica":
        ica = CCSICA(components, **settings).fit(X, segments=screening)
        ending = int(ica.n_iter_), bool(ica.converged_), ica.excluded_samples_
        return Unmixed(ica.components_, ica.mixing_, *ending, ica.predicted_error_)
    X = screening.of(X)
    white = prepare(X, components)[1]
    count, channels = white.matrix.shape
    if count < (components or channels - len(screening.flat)):
        warnings.warn(f"the data have rank {count}; fitting that many components", stacklevel=3)
    # With nothing to reduce, the algorithm starts from its own whitening, as in the paper.
    basis = white.matrix if count < channels else np.eye(channels)
    result = _METHODS[method]((X - white.mean) @ basis.T, **settings)
    unmixing = result.unmixing @ basis
    mixing = white.colouring @ np.linalg.inv(unmixing @ white.colouring)
    unmixing, mixing, _ = in_order(unmixing, mixing)
    return Unmixed(unmixing, mixing, result.n_iter, bool(result.converged), screening.excluded)
