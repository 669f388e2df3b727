"""The quick contrast of a descent, against the plain one whose arithmetic it repeats."""

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ccs_lib.method import CCS, KL, Contrast, Parzen
from ccs_lib.method.contrast import QuickContrast, for_descent
from ccs_lib.whitening import unit_rows

PAIR = np.random.default_rng(0).laplace(size=(200, 2))


@pytest.mark.parametrize("seed", range(30))
def test_it_gives_the_plain_values_and_gradients_at_one_matrix_after_another(seed):
    rng = np.random.default_rng(seed)
    Z = rng.standard_t(rng.uniform(1.5, 9), size=(rng.integers(5, 300), 2))
    parzen = Parzen(rng.uniform(0.1, 1), resolution=int(rng.integers(3, 9)))
    plain = Contrast(Z, CCS(rng.choice([-10, -1, -0.99999, 0, 1, 2.5, 10])), parzen)
    quick = for_descent(plain)
    assert isinstance(quick, QuickContrast)
    for W in [np.eye(2), *map(unit_rows, rng.normal(size=(4, 2, 2)))]:
        ours, expected = quick.at(W), plain.at(W)
        # Another compiler may fuse other products, so allow for rounding.
        for found, wanted in zip(ours, expected, strict=True):
            assert_allclose(found, wanted, rtol=1e-10, atol=1e-13)
        assert_allclose(quick.gradient_at(ours), plain.gradient_at(expected), rtol=1e-7, atol=1e-10)


def test_it_is_near_the_literal_contrast():
    W = unit_rows(np.array([[1, 0.3], [-0.5, 1]]))
    quick = for_descent(Contrast(PAIR, CCS(0.5), Parzen(1.06 * 200**-0.2, resolution=24)))
    assert quick.at(W).value == pytest.approx(naive.contrast(W, PAIR, 0.5), rel=5e-3)


class Changed(CCS):
    def against(self, p):
        return KL().against(p)


@pytest.mark.parametrize(
    "arguments",
    [
        (PAIR, KL(), Parzen(0.3)),
        (PAIR, Changed(), Parzen(0.3)),
        (PAIR, CCS(-11), Parzen(0.3)),
        (PAIR, CCS(), Parzen(0.3, exact=True)),
        (PAIR, CCS(), Parzen(0.3), 2),
        (PAIR[:, [0, 1, 0]], CCS(), Parzen(0.3)),
        (np.r_[PAIR, [[1e5, 0]]], CCS(), Parzen(0.3)),
    ],
)
def test_any_other_contrast_is_left_as_it_is(arguments):
    plain = Contrast(*arguments)
    assert for_descent(plain) is plain


@pytest.mark.parametrize("entry", [np.nan, np.inf, 50.0])
def test_a_matrix_that_leaves_the_grid_is_refused(entry):
    with pytest.raises(ValueError, match="finite"):
        for_descent(Contrast(PAIR, CCS(), Parzen(0.3))).at(np.array([[1, entry], [0, 1]]))


def test_a_value_that_is_not_finite_is_refused():
    quick = for_descent(Contrast(PAIR, CCS(), Parzen(0.3)))
    with np.errstate(all="ignore"), pytest.raises(np.linalg.LinAlgError, match="not finite"):
        quick.at(unit_rows(np.ones((2, 2))))
