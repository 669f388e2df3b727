"""What a careful user would try against outliers: a bounded contrast, trimming, and a check."""

import math
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2
from sklearn.covariance import MinCovDet
from sklearn.decomposition import FastICA

from ccs_book.experiments.trials.methods import SOLVERS, Method, study
from ccs_lib.checks import Floats
from ccs_lib.method.second_opinion import SeparationWarning
from ccs_lib.result import ICAResult
from ccs_lib.whitening import whiten

# On over 500 rows scikit-learn changes its search and takes ten times as long, so it gets more
# only where the channels need them.
_MCD_ROWS, _MCD_ROWS_FOR_A_CHANNEL = 500, 30


def checked(method: Method) -> Method:
    """One of the paper's solvers with its check on. A run in doubt counts as not converged."""
    name = f"checked_outputs_{method.solver}"
    return study(name, method.settings, partial(_checked, method.solver))


def _checked(solver: str, X: Floats, **settings: Any) -> ICAResult:
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = SOLVERS[solver](X, check=True, **settings)
    in_doubt = any(warning.category is SeparationWarning for warning in caught)
    return replace(result, converged=result.converged and not in_doubt)


def trimmed(method: Method, support: float, tail: float) -> Method:
    """A method that meets the `inliers` alone."""
    settings = dict(method.settings, support=support, tail=tail)
    return study(f"trimmed_{method.solver}", settings, partial(trimmed_ica, solver=method.solver))


def sklearn_fast_ica(X: Floats, *, fun: str) -> ICAResult:
    """scikit-learn's FastICA with the contrast `fun`, from our whitening and the identity."""
    Z, whitening, mean = whiten(X)
    ica = FastICA(fun=fun, whiten=False, w_init=np.eye(len(mean))).fit(Z)
    return ICAResult(ica.components_ @ whitening, mean, ica.n_iter_, ica.n_iter_ < ica.max_iter, ())


def trimmed_ica(
    X: Floats, *, solver: str, support: float, tail: float, **settings: Any
) -> ICAResult:
    """A solver on the `inliers` alone."""
    solve = (SOLVERS | {"sklearn_fastica": sklearn_fast_ica})[solver]
    return solve(X[inliers(X, support, tail)], **settings)


def inliers(X: Floats, support: float, tail: float) -> NDArray[np.bool_]:
    """The rows inside an ellipsoid that would leave out the share `tail` of Gaussian data.

    Its shape is the minimum covariance determinant (MCD) estimate from the share `support` of the
    rows. Its size is set here, by the median, because scikit-learn's rule varies with the version.
    """
    mcd = MinCovDet(support_fraction=support, random_state=0)
    mcd.fit(X[:: math.ceil(len(X) / max(_MCD_ROWS, _MCD_ROWS_FOR_A_CHANNEL * X.shape[1]))])
    centred, gaussian = X - mcd.raw_location_, chi2(X.shape[1])
    distances = np.vecdot(centred @ np.linalg.inv(mcd.raw_covariance_), centred)
    return distances / np.median(distances) <= gaussian.isf(tail) / gaussian.median()
