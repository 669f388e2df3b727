"""Small steps that are taken for every pair.

Algorithm 2 magnifies rounding. Its published results rest on these closed forms for 2 x 2
matrices: LAPACK's round differently, and would move Table V from eight sources on.
"""

import numpy as np

from ccs_lib.checks import Floats
from ccs_lib.kernels.compiling import compiled


@compiled(_nrt=False)
def transform_pair(rows: Floats, i: int, j: int, matrix: Floats) -> None:
    """``rows[[i, j]] = matrix @ rows[[i, j]]``."""
    a, b, c, d = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    first, second = rows[i], rows[j]
    for t in range(len(first)):
        first[t], second[t] = a * first[t] + b * second[t], c * first[t] + d * second[t]


def largest(matrix: Floats) -> float:
    """``np.abs(matrix).max()``, in less time if the matrix is small."""
    return max(map(abs, matrix.ravel().tolist()))


def determinant(W: Floats) -> float:
    """``np.linalg.det(W)``."""
    if W.shape != (2, 2):
        return float(np.linalg.det(W))
    (a, b), (c, d) = W.tolist()
    return a * d - b * c


def inverse(W: Floats) -> Floats:
    """``np.linalg.inv(W)``."""
    if W.shape != (2, 2):
        return np.asarray(np.linalg.inv(W), dtype=np.float64)
    (a, b), (c, d) = W.tolist()
    scale = 1 / (a * d - b * c)
    return np.array([[d * scale, -b * scale], [-c * scale, a * scale]])
