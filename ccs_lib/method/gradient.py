"""Algorithm 1: gradient descent on the contrast of all the channels at once."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, boolean, positive_integer, printed_rules
from ccs_lib.method.contrast import Contrast, Point, for_descent
from ccs_lib.method.descent_rules import PRINTED_RULES, DescentRules, distance
from ccs_lib.method.divergences import Divergence
from ccs_lib.method.pairwise_jacobi import refine_by_kl
from ccs_lib.method.problem import Objective, Problem
from ccs_lib.method.second_opinion import warn_if_doubtful
from ccs_lib.result import ICAResult, Step
from ccs_lib.whitening import unit_rows


def gradient_ica(
    X: ArrayLike,
    *,
    alpha: float = -1.0,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    exact: bool = False,
    start: ArrayLike | str | None = None,
    robust: bool = False,
    check: bool = True,
    max_iter: int = 500,
    printed: str | Iterable[str] = (),
) -> ICAResult:
    """Algorithm 1: whiten, then repeat W ← W − γ·∂D/∂W, with rows of unit length.

    As printed it does not separate. Three repairs make it do so: a line search for γ, a stop on
    the movement of W, and a look around each resting place for a lower one.

    For three or more channels the joint density is one O(T²) sum, and needs many samples to mean
    much. That is why the pairwise algorithms exist.

    This solver is for studying the paper, and its defaults are the paper's. **On your own data,
    use** `CCSICA`. The exception is outliers that lie in a cluster: see `robust`.

    Parameters
    ----------
    X : array_like of shape (T, M)
        The mixture, of full rank.
    alpha : float, default=-1.0
        The convexity parameter of `convex_f`. At the paper's −1 the few most isolated samples
        decide the contrast, so 1% of outliers can ruin a run.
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
    max_iter : int, default=500
        The limit on steps, at which it warns.
    printed : str or iterable of str
        Rules to run as printed, in place of their repairs: "fixed_step" (γ = 0.3),
        "absolute_stop" (stop when D changes by 1e-4 or less) and "no_escape".

    Returns
    -------
    ICAResult

    References
    ----------
    Albataineh and Salem, Algorithm 1 and equation (7).

    Examples
    --------
    >>> import numpy as np
    >>> from ccs_lib import amari_error
    >>> S, A = np.random.default_rng(0).uniform(size=(1000, 2)), np.array([[1, 0.6], [0.4, 1]])
    >>> amari_error(gradient_ica(S @ A.T).unmixing, A) < 0.05
    True
    """
    rules = DescentRules(printed_rules(printed, PRINTED_RULES))
    max_iter = positive_integer(max_iter, "max_iter")
    problem, check = Problem.checked(X, start, robust), boolean(check, "check")
    contrast_of = Objective.checked(problem.n_samples, divergence, alpha, bandwidth, exact)
    steps, converged = descend(contrast_of(problem.white.data), problem.first, max_iter, rules)
    result = problem.finish("gradient_ica", steps, converged)
    if check:
        warn_if_doubtful(result, X, refine_by_kl)
    return result


def descend(
    plain: Contrast, W: Floats, max_iter: int, rules: DescentRules
) -> tuple[list[Step], bool]:
    """The loop of Algorithm 1, from `W`. Returns its steps, and whether it came to rest."""
    contrast = for_descent(plain)

    def update(here: Point, gradient: Floats, rate: float) -> Point:
        return contrast.at(unit_rows(here.W - rate * gradient))  # equation (7)

    here, steps = contrast.at(W), []
    for _ in range(max_iter):
        gradient = contrast.gradient_at(here)
        there = rules.step(update, here, gradient)
        resting = rules.is_resting(here, there)
        if resting and (lower := rules.escape(contrast, there)):
            there, resting = lower, False
        steps.append(Step(there.W, distance(here, there), there.value))
        if resting:
            break
        here = there
    return steps, resting
