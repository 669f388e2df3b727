"""The errata's account of the printed rules is true of the rules that the solvers keep."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ccs_book.experiments import mix
from ccs_lib import amari_error, contrast, contrast_gradient, gradient_ica
from ccs_lib.method import whiten


def printed_algorithm_1(X, alpha, max_iter):
    Z, V, _ = whiten(X)
    W = np.eye(X.shape[1])
    D = contrast(W, Z, alpha=alpha, exact=True)
    for _ in range(max_iter):
        W = W - 0.3 * contrast_gradient(W, Z, alpha=alpha, exact=True)
        W /= np.linalg.norm(W, axis=1, keepdims=True)
        before, D = D, contrast(W, Z, alpha=alpha, exact=True)
        if abs(D - before) <= 1e-4:
            break
    return W @ V


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("alpha", [-1, 1])
def test_without_its_three_repairs_the_descent_is_the_printed_one(alpha):
    X = mix(["uniform"] * 3, 200, 0).X
    rules = ("fixed_step", "absolute_stop", "no_escape")
    result = gradient_ica(X, alpha=alpha, exact=True, max_iter=10, printed=rules, check=False)
    assert_allclose(result.unmixing, printed_algorithm_1(X, alpha, max_iter=10), rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_printed_whitening_mixes_a_separated_pair_again(seed):
    S = mix(["uniform", "laplace"], 10_000, seed).sources
    assert amari_error(whiten(S / S.std(axis=0)).matrix, np.eye(2)) > 0.99
