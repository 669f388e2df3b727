import numpy as np
import pytest

from ccs_book.experiments.mixtures.sources import mix
from ccs_book.experiments.trials.integrals import best_angle_ica, integral_contrast
from ccs_lib import amari_error
from ccs_lib.method.whitening import whiten


def by_quadrature(angle, Z):
    """CS and ED from the Parzen estimates on a grid over the plane."""
    cos, sin = np.cos(angle), np.sin(angle)
    outputs = np.array([[cos, -sin], [sin, cos]]) @ Z.T
    h = 1.06 * len(Z) ** -0.2
    grid, step = np.linspace(-8, 8, 321, retstep=True)
    one, other = np.exp(-0.5 * ((grid - outputs[..., None]) / h) ** 2) / (h * np.sqrt(2 * np.pi))
    P, Q = one.T @ other / len(Z), np.outer(one.mean(axis=0), other.mean(axis=0))
    cs = np.log(np.sum(P * P) * np.sum(Q * Q) / np.sum(P * Q) ** 2)
    return {"cs": cs, "ed": np.sum((P - Q) ** 2) * step**2}


@pytest.mark.parametrize("divergence", ["cs", "ed"])
def test_the_closed_form_is_the_integral_and_separates(divergence):
    X, mixing, *_ = mix(["uniform", "g"], 300, 0)
    Z, angles = whiten(X).data, np.array([-0.5, 0.1, 0.6])
    expected = [by_quadrature(angle, Z)[divergence] for angle in angles]
    np.testing.assert_allclose(integral_contrast(angles, Z, divergence), expected, rtol=0.01)
    assert (
        amari_error(best_angle_ica(integral_contrast, X, divergence=divergence).unmixing, mixing)
        < 0.08
    )
