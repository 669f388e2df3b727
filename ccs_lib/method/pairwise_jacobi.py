"""Algorithm 3 (CCS3): rotate each pair to the best of a grid of angles."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, boolean, positive_integer, printed_rules
from ccs_lib.kernels.pairs import transform_pair
from ccs_lib.kernels.threads import for_each_pair, thread_count, threads
from ccs_lib.method.contrast import rotation
from ccs_lib.method.divergences import Divergence
from ccs_lib.method.problem import Objective, Problem
from ccs_lib.method.schedule import NEGLIGIBLE_ON_GRID, Schedule, is_flat, negligible_off_grid
from ccs_lib.method.second_opinion import warn_if_doubtful
from ccs_lib.result import ICAResult, Step

# The printed grid also has −π/4, which gives the outputs of +π/4 in the other order.
ANGLES: Floats = np.pi / 64 * np.arange(-15, 17, dtype=np.float64)
_ROTATIONS = rotation(ANGLES)

_RULES = ("signed_stop", "skip_forever", "stale_data", "thin_centres")
_MAX_SWEEPS = 30
_PRINTED_STOP = math.radians(1)
_TIE = 1e-12  # contrasts this near, relative to the largest, differ only by rounding


def pairwise_jacobi_ica(
    X: ArrayLike,
    *,
    alpha: float = -1.0,
    sample_step: int = 1,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    exact: bool = False,
    start: ArrayLike | str | None = None,
    robust: bool = False,
    check: bool = True,
    off_grid: bool = False,
    max_iter: int = _MAX_SWEEPS,
    n_jobs: int = 1,
    printed: str | Iterable[str] = (),
) -> ICAResult:
    """Algorithm 3: sweep over the pairs, and rotate each by the θ with the lowest contrast (14).

    θ runs from −π/4 to π/4 in steps of π/64. The run has converged when no pair is left to
    solve, or three sweeps in a row have moved none by more than one step.
    A sweep costs O(M²·T). With `exact` it costs O(M²·T²), and even a move of one step sends every
    pair that it disturbs back for another visit.

    This solver is for studying the paper, and its defaults are the paper's. **On your own data,
    use** `CCSICA`. The exception is outliers that lie in a cluster: see `robust`.

    Parameters
    ----------
    X : array_like of shape (T, M)
        The mixture, of full rank.
    alpha : float, default=-1.0
        The convexity parameter. At the paper's −1 the few most isolated samples decide the
        contrast, so 1% of outliers can ruin a run, and on many sources it often gets stuck.
    sample_step, divergence, bandwidth, exact
        As in `contrast`.
    start : "fastica" or array_like of shape (M, M), optional
        FastICA's result, which seldom gets stuck, or as in `gradient_ica`.
    robust : bool, default=False
        Whether to give far samples less weight, in the whitening and in all that follows. This
        resists about 5% of outliers, even in a cluster, and does best with ``divergence="kl",
        start="fastica"``. On clean data it adds 10 to 30% to the error, and on heavy tails it can
        double it. The weights repeat rows, which about doubles the time, or with `exact` quadruples
        it. In noise, a source that is seldom active can be taken for outliers, at times with no
        warning. Leave this off if the large events are your signal.
    check : bool, default=True
        Whether to issue a `SeparationWarning` that names any outputs in doubt: those that a second
        fit does not find, and two or more that look Gaussian. With `robust` it also looks for a
        heavy tail that was taken for outliers, and for coarse rounding. The result is the same
        either way. Notebook 15 measures how often the check is right.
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
    problem, check = Problem.checked(X, start, robust), boolean(check, "check")
    T, M = problem.n_samples, len(problem.first)
    thin = "thin_centres" in rules
    contrast_of = Objective.checked(T, divergence, alpha, bandwidth, exact, sample_step, thin)
    schedule = _schedule(M, T, off_grid, exact, rules)
    sweeps, converged = _sweep(problem, contrast_of, schedule, off_grid, rules, max_iter, n_threads)
    result = problem.finish("pairwise_jacobi_ica", sweeps, converged)
    if check:
        warn_if_doubtful(result, X, refine_by_kl)
    return result


def _sweep(
    problem: Problem,
    contrast_of: Objective,
    schedule: Schedule,
    off_grid: bool,
    rules: frozenset[str] = frozenset(),
    max_iter: int = _MAX_SWEEPS,
    n_threads: int = 1,
) -> tuple[list[Step], bool]:
    """The loop of Algorithm 3. Returns its sweeps, and whether it came to rest."""
    Y, W = problem.outputs()

    def rotate_pair(i: int, j: int) -> None:
        if not schedule.due[i, j]:
            return
        contrast = contrast_of(Y.take([i, j], axis=0).T)
        landscape = contrast.over_rotations(_ROTATIONS)  # D at each θ of the grid
        theta, lowest = lowest_point(landscape, ANGLES, off_grid)
        if theta:
            R = rotation(theta)
            transform_pair(W, i, j, R)
            if "stale_data" not in rules:
                transform_pair(Y, i, j, R)
        schedule.record(i, j, theta, lowest, is_flat(landscape))

    sweeps = []
    with threads(n_threads) as spread:
        for _ in range(max_iter):
            for_each_pair(rotate_pair, len(W), spread)
            sweeps.append(schedule.end_sweep(W))
            printed_stop = "signed_stop" in rules and schedule.signed_angle <= _PRINTED_STOP
            if converged := schedule.settled or printed_stop:
                break
    return sweeps, converged


def refine_by_kl(problem: Problem) -> Floats:
    """The unmixing matrix at which Algorithm 3 ends with KL, off the grid: a second opinion."""
    T, M = problem.n_samples, len(problem.first)
    contrast_of = Objective.checked(T, "kl", alpha=0.0, bandwidth=None, exact=False)
    sweeps, _ = _sweep(problem, contrast_of, Schedule(M, negligible_off_grid(T)), off_grid=True)
    return sweeps[-1].unmixing @ problem.white.matrix


def lowest_point(landscape: Floats, angles: Floats, off_grid: bool) -> tuple[float, float]:
    """The angle with the lowest contrast, and that contrast. `angles` span a right angle evenly."""
    # Of a tie, every processor picks the smallest angle.
    (tied,) = np.nonzero(landscape <= landscape.min() + _TIE * np.abs(landscape).max())
    best = min(tied.tolist(), key=lambda k: abs(angles[k]))
    angle, value = float(angles[best]), float(landscape[best])
    if off_grid:
        # The contrast repeats every right angle, so the ends of the grid are neighbours.
        before, after = landscape[best - 1] - value, landscape[(best + 1) % len(angles)] - value
        if min(before, after) > 0:
            shift = (before - after) / (2 * (before + after))  # to the parabola's lowest point
            angle += shift * (angles[1] - angles[0])
            value -= shift * (before - after) / 4
    return angle, value


def _schedule(M: int, T: int, off_grid: bool, exact: bool, rules: frozenset[str]) -> Schedule:
    negligible = negligible_off_grid(T) if off_grid else NEGLIGIBLE_ON_GRID
    if exact or rules & {"signed_stop", "skip_forever"}:
        negligible = _PRINTED_STOP / 4  # under one step of the grid, so that every move counts
    return Schedule(M, negligible, skip_forever=bool(rules & {"skip_forever", "stale_data"}))
