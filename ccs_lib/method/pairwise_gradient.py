"""Algorithm 2 (CCS2): solve each pair by the gradient descent of Algorithm 1."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, boolean, positive_integer, printed_rules
from ccs_lib.kernels.pairs import inverse, transform_pair
from ccs_lib.kernels.threads import for_each_pair, thread_count, threads
from ccs_lib.method.contrast import rotation
from ccs_lib.method.descent_rules import PRINTED_RULES, TOLERANCE, DescentRules
from ccs_lib.method.divergences import Divergence
from ccs_lib.method.gradient import descend
from ccs_lib.method.pairwise_jacobi import refine_by_kl
from ccs_lib.method.problem import Objective, Problem
from ccs_lib.method.schedule import Schedule, is_flat, negligible_off_grid
from ccs_lib.method.second_opinion import warn_if_doubtful
from ccs_lib.result import ICAResult
from ccs_lib.whitening import unit_rows

_RULES = (*PRINTED_RULES, "rewhiten", "stale_data", "thin_centres")
_MAX_DESCENT_STEPS = 100  # a descent takes about ten; a longer one resumes in the next sweep
# A descent stops at a step of this share of the sampling error 1/√T: the next rotation of either
# row moves the minimum further. But on a flat landscape short steps may have far to go.
_TOLERANCE_SHARE, _FLAT_TOLERANCE = 0.15, 3 * TOLERANCE
_FEW_ROTATIONS = rotation(np.pi / 8 * np.arange(-1, 3))  # enough to tell those two cases apart


def pairwise_gradient_ica(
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
    max_iter: int = 30,
    n_jobs: int = 1,
    printed: str | Iterable[str] = (),
) -> ICAResult:
    """Algorithm 2: sweep over the pairs, and unmix each by the descent of Algorithm 1.

    Each pair is whitened on its own, so the result need not be orthogonal. The run has converged
    when no pair is left to solve, or three sweeps in a row have moved none by more than twice the
    sampling error 1/√T. A sweep costs O(M²·T), or O(M²·T²) with `exact`.

    This solver is for studying the paper, and its defaults are the paper's. **On your own data,
    use** `CCSICA`. The exception is outliers that lie in a cluster: see `robust`.

    Parameters
    ----------
    X : array_like of shape (T, M)
        The mixture, of full rank.
    alpha : float, default=-1.0
        The convexity parameter of `convex_f`. At the paper's −1 the few most isolated samples
        decide the contrast, so 1% of outliers can ruin a run.
    sample_step : int, default=1
        The sampling factor Tₛ: the contrast sums over every Tₛ-th sample, with all T kernels.
    divergence : str or Divergence, default="ccs"
        The paper's, one of its rivals ("cs", "ed", "kl", "cdiv" or "ik"), or a `Divergence` of
        your own that has `slopes`.
    bandwidth : float, optional
        The width of the Parzen kernels, on whitened data. The default is 1.06·T^(−1/5).
    exact : bool, default=False
        Whether to add up the paper's double sum, in O(T²) time, in place of the binned estimate.
    start : "fastica" or array_like of shape (M, M), optional
        FastICA's result, or an unmixing matrix for `X`. The nearest rotation of the whitened data
        is used. The default is the paper's: the identity, after whitening.
    robust : bool, default=False
        Whether to give far samples less weight, which cures about 5% of outliers, even in a
        cluster. It does best with ``divergence="kl", start="fastica"``. It adds 10 to 30% to the
        error on clean data and more on heavy tails, takes twice the time, and can take a source
        that is seldom active for outliers. Notebook 15 explains it.
    check : bool, default=True
        Whether to compare each output with a second fit, and to issue a `SeparationWarning` that
        names any in doubt. The result is the same either way.
    max_iter : int, default=30
        The limit on sweeps, at which it warns.
    n_jobs : int, default=1
        Threads; −1 is one for each core. The result does not depend on it.
    printed : str or iterable of str
        Rules to run as printed, in place of their repairs. "rewhiten" applies Λ^(−1/2)·Eᵀ before
        every sweep. "stale_data" never updates the outputs. "thin_centres" applies the sampling
        factor to the kernel centres too. Each descent takes the three rules of `gradient_ica`.

    Returns
    -------
    ICAResult

    References
    ----------
    Albataineh and Salem, Algorithm 2.

    Examples
    --------
    >>> from ccs_lib import amari_error
    >>> rng = np.random.default_rng(0)
    >>> S, A = rng.uniform(size=(2000, 3)), rng.normal(size=(3, 3))
    >>> amari_error(pairwise_gradient_ica(S @ A.T).unmixing, A) < 0.05
    True
    """
    rules = printed_rules(printed, _RULES)
    max_iter, n_threads = positive_integer(max_iter, "max_iter"), thread_count(n_jobs)
    problem, check = Problem.checked(X, start, robust), boolean(check, "check")
    T, M = problem.n_samples, len(problem.first)
    thin = "thin_centres" in rules
    contrast_of = Objective.checked(T, divergence, alpha, bandwidth, exact, sample_step, thin)
    schedule = Schedule(M, negligible_off_grid(T), skip_forever="stale_data" in rules)
    Y, W = problem.outputs()

    def unmix_pair(i: int, j: int) -> None:
        if not schedule.due[i, j]:
            return
        best = descend_pair(Y.take([i, j], axis=0), contrast_of, rules, alone=M == 2)
        transform_pair(W, i, j, best.matrix)
        if "stale_data" not in rules:
            transform_pair(Y, i, j, best.matrix)
        schedule.record(i, j, best.angle, best.contrast, best.flat, best.converged)

    sweeps = []
    with threads(n_threads) as spread:
        for sweep in range(max_iter):
            if sweep and "rewhiten" in rules:
                variances, axes = np.linalg.eigh(np.cov(Y, bias=True))
                V = (axes / np.sqrt(variances)).T
                Y[:], W[:], schedule.due[:] = V @ Y, V @ W, True
            for_each_pair(unmix_pair, M, spread)
            sweeps.append(schedule.end_sweep(W))
            if converged := schedule.settled and not ("rewhiten" in rules and sweeps[-1].change):
                break
    result = problem.finish("pairwise_gradient_ica", sweeps, converged)
    if check:
        warn_if_doubtful(result, X, refine_by_kl)
    return result


class PairSolution(NamedTuple):
    """What makes two outputs as independent as they can be."""

    matrix: Floats
    """The paper's W₂."""
    angle: float
    """How far it moves the outputs, in radians."""
    contrast: float
    converged: bool = True
    flat: bool = False


def descend_pair(
    pair: Floats,
    contrast_of: Objective,
    printed: frozenset[str] = frozenset(),
    *,
    alone: bool = False,
) -> PairSolution:
    """Algorithm 1 on two outputs: whiten them symmetrically, and descend from where they stand.

    A pair that is `alone` is solved precisely, since no other will disturb it.
    """
    T = pair.shape[1]
    variances, axes = np.linalg.eigh(pair @ pair.T / T)
    V = (axes / np.sqrt(variances)) @ axes.T
    pair = V @ pair  # which frees the caller's copy
    contrast = contrast_of(pair.T)
    flat = is_flat(contrast.over_rotations(_FEW_ROTATIONS))
    # A fixed step is short even far from a minimum.
    rules = DescentRules(printed, _tolerance(T, alone or "fixed_step" in printed, flat))
    steps, converged = descend(contrast, unit_rows(inverse(V)), _MAX_DESCENT_STEPS, rules)
    matrix = steps[-1].unmixing @ V
    (a, b), (c, d) = np.abs(matrix).tolist()
    angle = max(math.atan2(b, a), math.atan2(c, d))  # that of the row which moved further
    return PairSolution(matrix, angle, steps[-1].contrast, converged, flat)


def _tolerance(T: int, precise: bool, flat: bool) -> float:
    """The step at which a pair's descent stops."""
    limit = TOLERANCE if precise else _FLAT_TOLERANCE if flat else math.inf
    return min(_TOLERANCE_SHARE / math.sqrt(T), limit)
