"""Another interpretation of the contrast: integrals over the plane, not sums over the samples."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats
from ccs_lib.method.contrast import rotation
from ccs_lib.method.pairwise_jacobi import ANGLES
from ccs_lib.method.parzen import default_bandwidth, parzen_density
from ccs_lib.result import ICAResult, Step
from ccs_lib.whitening import whiten

_FORMS = {
    "cs": lambda joint, product, cross: np.log(joint * product / cross**2),
    "ed": lambda joint, product, cross: joint + product - 2 * cross,
}


def integral_contrast(angles: np.ndarray, Z: Floats, divergence: str) -> Floats:
    """CS or ED of a whitened pair at each angle, from ∫P², ∫Q² and ∫PQ in closed form.

    Two Gaussian kernels of width h integrate to one of width √2·h at their distance, so each
    integral is a mean of Parzen estimates at that width.
    """
    width = np.sqrt(2) * default_bandwidth(len(Z))
    joint = parzen_density(Z, bandwidth=width).mean()
    values = []
    for matrix in rotation(angles):
        one, other = (parzen_density(output, bandwidth=width) for output in matrix @ Z.T)
        values.append(_FORMS[divergence](joint, one.mean() * other.mean(), np.mean(one * other)))
    return np.array(values)


def best_angle_ica(contrast: Callable[..., Floats], X: ArrayLike, **settings: Any) -> ICAResult:
    """Algorithm 3 for two channels, on a `contrast` like that above, with its `settings`."""
    Z, whitening, mean = whiten(X)
    if len(mean) != 2:
        raise ValueError(f"the integrals over the plane are for two channels, not {len(mean)}")
    values = contrast(ANGLES, Z, **settings)
    angle = ANGLES[values.argmin()]
    step = Step(rotation(angle) @ whitening, abs(angle), values.min())
    return ICAResult(step.unmixing, mean, 1, True, (step,))
