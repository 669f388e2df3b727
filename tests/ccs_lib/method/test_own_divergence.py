import numpy as np
import pytest
from numpy.testing import assert_allclose

from ccs_book.experiments.mixtures.sources import random_mixture
from ccs_lib import Divergence, contrast, gradient_ica, pairwise_gradient_ica, pairwise_jacobi_ica

X = random_mixture(2, 300, 0).X


class Information(Divergence):
    def __init__(self, axis):
        self.axis = axis

    def against(self, p):
        return lambda q: np.log(p / q).mean(axis=self.axis)

    def slopes(self, p, q):
        return 1 / len(p) / p, -1 / len(q) / q


@pytest.mark.parametrize("solver", [gradient_ica, pairwise_gradient_ica, pairwise_jacobi_ica])
def test_a_users_divergence_gives_the_result_of_the_one_that_it_restates(solver):
    found, expected = (solver(X, divergence=each, check=False) for each in (Information(1), "kl"))
    assert_allclose(found.unmixing, expected.unmixing, rtol=1e-6)


@pytest.mark.parametrize("axis", [None, 0])
@pytest.mark.parametrize(
    "call",
    [
        lambda divergence: gradient_ica(X, divergence=divergence),
        lambda divergence: pairwise_gradient_ica(X, divergence=divergence),
        lambda divergence: pairwise_jacobi_ica(X, divergence=divergence),
        lambda divergence: contrast(np.eye(2), X, divergence=divergence),
        lambda divergence: divergence([0.1, 0.2], [0.2, 0.1]),
    ],
)
def test_a_mean_along_the_wrong_axis_is_named(call, axis):
    with pytest.raises(ValueError, match=r"Information\.against.*each row of q.*axis=1"):
        call(Information(axis))
