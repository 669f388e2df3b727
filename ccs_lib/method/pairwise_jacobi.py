"""Algorithm 3 (CCS3): rotate each pair to the best of a grid of angles."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, positive_integer, printed_rules
from ccs_lib.kernels.small_loops import lowest
from ccs_lib.kernels.threads import thread_count, threads
from ccs_lib.method.contrast import Contrast, rotation
from ccs_lib.method.divergences import Divergence
from ccs_lib.method.problem import Objective, finish, starting_outputs
from ccs_lib.method.result import ICAResult, Step
from ccs_lib.method.sweep import (
    NEGLIGIBLE_ON_GRID,
    PairSolution,
    Sweeper,
    is_flat,
    negligible_off_grid,
)
from ccs_lib.method.whitening import whiten

# The printed grid also has −π/4, which gives the outputs of +π/4 in the other order.
ANGLES: Floats = np.pi / 64 * np.arange(-15, 17, dtype=np.float64)
_ROTATIONS = rotation(ANGLES)

_RULES = ("signed_stop", "skip_forever", "stale_data", "thin_centres")
_PRINTED_STOP = math.radians(1)


def pairwise_jacobi_ica(
    X: ArrayLike,
    *,
    alpha: float = -1.0,
    sample_step: int = 1,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    exact: bool = False,
    start: ArrayLike | None = None,
    off_grid: bool = False,
    max_iter: int = 30,
    n_jobs: int = 1,
    printed: str | Iterable[str] = (),
) -> ICAResult:
    """Algorithm 3: sweep over the pairs, and rotate each by the θ with the lowest contrast (14).

    θ runs from −π/4 to π/4 in steps of π/64. The run has converged when no pair is left to
    solve, or three sweeps in a row have moved none by more than one step.
    A sweep costs O(M²·T). With `exact` it costs O(M²·T²), and even a move of one step sends every
    pair that it disturbs back for another visit.

    Parameters
    ----------
    X : array_like of shape (T, M)
        The mixture, of full rank.
    alpha : float, default=-1.0
        The convexity parameter. The default is the paper's choice, but **use −0.5 for more than
        eight sources**: at −1 the few most isolated samples decide the contrast, and a run on few
        samples often stops with sources still mixed, and no warning. Notebook 14 has the evidence.
        Beyond about 30 sources, also pass FastICA's result as `start`.
    sample_step, divergence, bandwidth, exact
        As in `contrast`.
    start : array_like of shape (M, M), optional
        As in `gradient_ica`.
    off_grid : bool, default=False
        Whether to refine the best angle by a parabola. The grid alone leaves an Amari error near
        0.012.
    max_iter : int, default=30
        The limit on sweeps, at which it warns.
    n_jobs : int, default=1
        Threads; −1 is one for each core. The result does not depend on it.
    printed : str or iterable of str
        Rules to run as printed, in place of their repairs. "signed_stop" stops when a sweep's
        signed angles add up to 1° or less. "skip_forever" never revisits a pair that once stayed
        put. "stale_data" never updates the outputs. "thin_centres" applies the sampling factor to
        the kernel centres too.

    Returns
    -------
    ICAResult

    References
    ----------
    Albataineh and Salem, Algorithm 3 and equation (15).

    Examples
    --------
    >>> from ccs_lib import amari_error
    >>> rng = np.random.default_rng(0)
    >>> S, A = rng.uniform(size=(2000, 3)), rng.normal(size=(3, 3))
    >>> amari_error(pairwise_jacobi_ica(S @ A.T).unmixing, A) < 0.05
    True
    """
    rules = printed_rules(printed, _RULES)
    max_iter, n_threads = positive_integer(max_iter, "max_iter"), thread_count(n_jobs)
    white = whiten(X)
    objective = Objective.checked(
        len(white.data), divergence, alpha, bandwidth, exact, sample_step, "thin_centres" in rules
    )
    negligible = negligible_off_grid(len(white.data)) if off_grid else NEGLIGIBLE_ON_GRID
    if exact or rules & {"signed_stop", "skip_forever"}:
        negligible = _PRINTED_STOP / 4  # under one step of the grid, so that every move counts

    sweeper = Sweeper(
        *starting_outputs(start, white),
        lambda pair: best_rotation(objective(pair.T), ANGLES, off_grid),
        negligible=negligible,
        skip_forever="skip_forever" in rules,
        stale_data="stale_data" in rules,
    )
    steps: list[Step] = []
    converged = False
    with threads(n_threads) as spread:
        while len(steps) < max_iter and not converged:
            steps.append(sweeper.sweep(spread))
            cancelled = "signed_stop" in rules and bool(sweeper.angles.sum() <= _PRINTED_STOP)
            converged = sweeper.settled or cancelled
    return finish("pairwise_jacobi_ica", white, steps, converged)


def best_rotation(contrast: Contrast, angles: Floats, off_grid: bool) -> PairSolution:
    """The lowest of `angles`, which divide a right angle evenly and include zero."""
    matrices = _ROTATIONS if angles is ANGLES else rotation(angles)
    values = contrast.over_rotations(matrices)
    best = lowest(values, angles)
    matrix, angle, value = matrices[best], float(angles[best]), float(values[best])
    if off_grid:
        # The contrast repeats every right angle, so the ends of the grid are neighbours.
        before, after = values[best - 1] - value, values[(best + 1) % len(angles)] - value
        if min(before, after) > 0:
            shift = (before - after) / (2 * (before + after))  # to the parabola's lowest point
            angle += shift * (angles[1] - angles[0])
            value -= shift * (before - after) / 4
            matrix = rotation(angle)
    return PairSolution(matrix, angle, value, flat=is_flat(values))
