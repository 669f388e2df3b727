"""FastICA and RobustICA: one source at a time, each orthogonal to those already found."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.core.result import ICAResult, Step, warn_unconverged
from ccs_lib.core.whitening import Whitened, whiten
from ccs_lib.density.arrays import Floats, positive_integer

# The MATLAB toolbox stops at ‖w_new − w‖ < 1e-4. This is the same rule on 1 − |w_new·w|.
FAST_ICA_TOLERANCE = 5e-9

Update = Callable[[Floats, Floats, Floats], Floats]


def fast_ica(X: ArrayLike, *, max_iter: int = 1000) -> ICAResult:
    """FastICA (Hyvärinen and Oja) as its MATLAB toolbox runs it: deflation, with the cube.

    It starts from the identity. `history` has one step for each source, and `n_iter` and
    `max_iter` count the iterations of the slowest source.
    """
    return _deflate("FastICA", whiten(X), _fixed_point_step, FAST_ICA_TOLERANCE, max_iter)


def robust_ica(X: ArrayLike, *, max_iter: int = 1000) -> ICAResult:
    """RobustICA (Zarzoso and Comon): deflation on |kurtosis|, with an exact line search.

    The start, `history` and `n_iter` are as in `fast_ica`.
    """
    white = whiten(X)
    return _deflate("RobustICA", white, optimal_step, 1e-6 / (2 * len(white.data)), max_iter)


def _deflate(
    method: str, white: Whitened, update: Update, tolerance: float, max_iter: int
) -> ICAResult:
    max_iter = positive_integer(max_iter, "max_iter")
    rotation = np.eye(len(white.mean))
    remaining = np.eye(len(white.mean))  # projects onto the directions not yet taken
    history, n_iter = [], 0
    for source in range(len(rotation)):
        row = _start(remaining, source)
        for iteration in range(1, max_iter + 1):
            previous, row = row, update(white.data, row, remaining)
            change = abs(1 - abs(row @ previous))
            n_iter = max(n_iter, iteration)
            if change < tolerance:
                break
        rotation[source] = row
        remaining -= np.outer(row, row)
        history.append(Step(rotation @ white.matrix, float(change)))
    converged = all(step.change < tolerance for step in history)
    if not converged:
        warn_unconverged(method, n_iter, stacklevel=4)
    return ICAResult(history[-1].unmixing, white.mean, n_iter, converged, tuple(history))


def _start(remaining: Floats, source: int) -> Floats:
    """The source's own axis, or the freest one if an earlier source lies along it."""
    axis = source if remaining[source, source] > 1e-8 else remaining.diagonal().argmax()
    return remaining[axis] / np.linalg.norm(remaining[axis])


def _fixed_point_step(Z: Floats, row: Floats, remaining: Floats) -> Floats:
    output = Z @ row
    moved = remaining @ ((output * output * output) @ Z / len(Z) - 3 * row)
    length = np.linalg.norm(moved)
    return moved / length if length > 1e-12 else row


def optimal_step(Z: Floats, row: Floats, remaining: Floats) -> Floats:
    """The unit vector of largest |kurtosis| in the plane of `row` and its projected gradient."""
    output = Z @ row
    gradient = remaining @ ((output * output * output) @ Z / len(Z))
    gradient -= (gradient @ row) * row
    if (length := np.linalg.norm(gradient)) < 1e-10:
        return row
    direction = gradient / length
    other = Z @ direction
    products = np.array([output * output, output * other, other * other])
    (m0, m1, m2), (_, _, m3), (_, _, m4) = products @ products.T / len(Z)
    # With m_k = E[output^(4−k)·other^k], the kurtosis is stationary where tan θ is a root.
    roots = np.roots([-m3, m4 - 3 * m2, 3 * (m3 - m1), 3 * m2 - m0, m1])
    angles = np.append(np.arctan(roots.real), np.pi / 2)
    cos, sin = np.cos(angles), np.sin(angles)
    fourth = cos**4 * np.polyval([m4, 4 * m3, 6 * m2, 4 * m1, m0], sin / cos)
    best = np.abs(fourth - 3).argmax()
    moved = remaining @ (cos[best] * row + sin[best] * direction)
    return moved / np.linalg.norm(moved)
