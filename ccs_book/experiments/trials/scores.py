"""A score that sees one lost source among many, which the mean Amari error hides."""

import numpy as np
from numpy.typing import ArrayLike

# Below this, even a source's best output holds the others at half its amplitude (6 dB).
LOST = 0.8


def worst_source(unmixing: ArrayLike, mixing: ArrayLike) -> float:
    """How well the source that fares worst is recovered, from 0 to 1.

    Each source has some share of each output's power. This takes the largest share of each source,
    and of those the lowest. The book calls a source lost if that is below ``LOST``.

    Parameters
    ----------
    unmixing, mixing : array_like of shape (M, M)
        W, and the true A for sources of unit variance.

    Returns
    -------
    float

    Examples
    --------
    >>> worst_source([[1, 1, 0], [1, -1, 0], [0, 0, 1]], np.eye(3))
    0.5
    """
    power = (np.asarray(unmixing) @ np.asarray(mixing)) ** 2
    shares = power / power.sum(axis=1, keepdims=True)
    return float(shares.max(axis=0).min())
