"""Adapters for the two rivals from PyPI that have no scikit-learn estimator.

Both packages come with the extra `field`.
"""

from typing import Any

import numpy as np

from ccs_lib.checks import Floats


def amica(X: Floats, **settings: Any) -> Floats:
    """AMICA's unmixing matrix. The `settings` are those of ``jamica.amica``."""
    import jamica

    whitening, unmixing, _ = jamica.amica(X.T, whiten=True, random_state=0, **settings)
    return unmixing @ whitening


def radical(X: Floats, **settings: Any) -> Floats:
    """RADICAL's unmixing matrix. The `settings` are those of ``mlpack.radical``."""
    import mlpack

    # A seed of 0 would stand for the clock. In mlpack 4.8.0 each call still draws other noise.
    outputs = mlpack.radical(X, seed=1, copy_all_inputs=True, **settings)["output_ic"]
    # The matrix that mlpack returns is only the whitening, so regress the outputs on the data.
    return np.linalg.lstsq(X - X.mean(axis=0), outputs, rcond=None)[0].T
