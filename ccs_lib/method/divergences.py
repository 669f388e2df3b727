"""The convex Cauchy–Schwarz divergence between P and Q, at the samples: equations (9) to (11).

P is the joint density of the outputs, and Q the product of their marginal densities.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, check_density_pair, finite_number
from ccs_lib.kernels.power import inner_products, tabulated_f
from ccs_lib.method.convex import convex_f, quick_f, quick_slope

Measure = Callable[[Floats], Floats]

SAFE_ALPHA = 10  # Within this, f of a Parzen estimate is never so large that it must be rescaled.
_MAX_LOG_F = 200  # up to which a sum of the squares of f is a finite double


def ccs_divergence(p: ArrayLike, q: ArrayLike, alpha: float) -> float:
    """Equation (9): D = log(Σf(p)² · Σf(q)² / (Σf(p)·f(q))²).

    By the Cauchy–Schwarz inequality (1) it is never negative. It is symmetric, and it is zero
    whenever f(p) is proportional to f(q), which p = q implies but does not require.

    Parameters
    ----------
    p, q : array_like
        Two densities at the same points. For α ≤ −1 they must be above zero.
    alpha : float
        The convexity parameter of `convex_f`.

    Returns
    -------
    float

    References
    ----------
    Albataineh and Salem, equations (1), (3) and (9).

    Examples
    --------
    >>> round(ccs_divergence([0.1, 0.2, 0.4], [0.4, 0.2, 0.1], alpha=-1), 4)
    1.1364
    """
    alpha = finite_number(alpha, "alpha")
    p, q = check_density_pair(p, q)
    if alpha <= -1 and not (p.all() and q.all()):
        raise ValueError(f"p or q contains 0, where f is infinite for alpha = {alpha:g} ≤ −1")
    if (p == 1).all() != (q == 1).all():
        raise ValueError("p or q is 1 at every sample, where f is 0, so the divergence is 0/0")
    if np.array_equal(p, q):
        return 0.0
    f_p, f_q = convex_f(p, alpha), convex_f(q, alpha)
    with np.errstate(all="ignore"):
        divergence = cauchy_schwarz(v1=f_p @ f_p, v2=f_q @ f_q, v3=f_p @ f_q)
        if not np.isfinite(divergence):
            divergence = _in_logarithms(p, q, alpha)
    return max(float(divergence), 0.0)


def cauchy_schwarz(v1: Floats | float, v2: Floats | float, v3: Floats | float) -> Floats:
    """Equation (10), from V₁ = Σa², V₂ = Σb² and V₃ = Σa·b. For CCS, a = f(P) and b = f(Q)."""
    return np.log(v1 * v2 / v3 / v3)


def cauchy_schwarz_slopes(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Its derivatives by `a` and by `b`, from V₁′/V₁ + V₂′/V₂ − 2·V₃′/V₃: (11), corrected."""
    v1, v2, v3 = inner_products(a, b[None])[:, 0]
    by_a, by_b = 2 / v1 * a, 2 / v2 * b
    by_a -= 2 / v3 * b
    by_b -= 2 / v3 * a
    return by_a, by_b


def _in_logarithms(p: Floats, q: Floats, alpha: float) -> Floats:
    """Equation (9) where its sums are too large for a double."""
    both, beta = np.array([p, q]), (1 + alpha) / 2
    log_f = np.log(convex_f(both, alpha))
    # Where f itself is too large, its other terms are nothing beside t^β/(β·(β − 1)).
    a, b = np.where(log_f < np.inf, log_f, beta * np.log(both) - np.log(beta * (beta - 1)))
    log_v1, log_v2, log_v3 = np.logaddexp.reduce([a + a, b + b, a + b], axis=1)
    return log_v1 + log_v2 - 2 * log_v3


class Divergence(ABC):
    """A measure of how far P is from Q. Subclass it to hand a solver one of your own.

    Call an instance with two arrays of positive density values to get their divergence.

    Examples
    --------
    >>> class Absolute(Divergence):
    ...     def against(self, p):
    ...         return lambda q: np.abs(p - q).mean(axis=1)
    >>> Absolute()([0.5, 0.25], [0.25, 0.25])
    0.125
    """

    @abstractmethod
    def against(self, p: Floats) -> Measure:
        """Fix P, which a scan over angles compares with many Q.

        Parameters
        ----------
        p : ndarray of shape (T,)

        Returns
        -------
        callable
            It takes a (K, T) array with one Q in each row, and returns their K divergences.
            So its sums and means need ``axis=1``.
        """

    def slopes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The derivatives that Algorithms 1 and 2 need. Algorithm 3 does without.

        Parameters
        ----------
        p, q : ndarray of shape (T,)

        Returns
        -------
        by_p, by_q : ndarray of shape (T,)
            ∂D/∂P and ∂D/∂Q at each sample.
        """
        raise NotImplementedError(f"{type(self).__name__} has no slopes, so it has no gradient")

    def __call__(self, p: Floats, q: Floats) -> float:
        p, q = check_density_pair(p, q)
        return float(one_for_each(1, self.against(p)(q[None]), self)[0])


def one_for_each(count: int, found: ArrayLike, divergence: Divergence) -> Floats:
    """What a divergence found for `count` rows of Q, refused unless it is one value for each."""
    values = np.asarray(found)
    if values.shape != (count,):
        raise ValueError(
            f"{type(divergence).__name__}.against(p) must give a function that returns one value "
            f"for each row of q, here of shape {(count,)}, not {values.shape}. "
            "Take its sums and means with axis=1"
        )
    return values


@dataclass(frozen=True)
class CCS(Divergence):
    """`ccs_divergence` in the form that the solvers use, with the slopes of equation (11).

    Parameters
    ----------
    alpha : float, default=-1.0

    Examples
    --------
    >>> round(CCS(alpha=-1.0)([0.1, 0.2, 0.4], [0.4, 0.2, 0.1]), 4)
    1.1364
    """

    alpha: float = -1.0

    def __call__(self, p: Floats, q: Floats) -> float:
        return ccs_divergence(p, q, self.alpha)

    def against(self, p: Floats) -> Measure:
        f_p = self._f(p)
        if abs(self.alpha) <= SAFE_ALPHA:  # A kernel finds f(Q) and the three sums in one pass.
            return lambda q: cauchy_schwarz(*tabulated_f(self.alpha).inner_products(f_p, q))

        def in_logarithms(q: Floats) -> Floats:
            log_v1, log_v2, log_v3 = np.log(inner_products(f_p, np.array([self._f(t) for t in q])))
            return log_v1 + log_v2 - 2 * log_v3

        return in_logarithms

    def slopes(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        f_p, f_q = self._f(p), self._f(q)
        by_p, by_q = cauchy_schwarz_slopes(f_p, f_q)
        by_p *= self._slope(p, f_p)
        by_q *= self._slope(q, f_q)
        return by_p, by_q

    def _f(self, t: Floats) -> Floats:
        """f(t), up to a factor, which (9) ignores."""
        if unit := self._unit(t):
            return (t / unit) ** ((1 + self.alpha) / 2)
        return quick_f(t, self.alpha)

    def _slope(self, t: Floats, f_t: Floats) -> Floats:
        return (1 + self.alpha) / 2 * f_t / t if self._unit(t) else quick_slope(t, self.alpha)

    def _unit(self, t: Floats) -> float | None:
        """The t at which f is largest, if f is so large there that only its term t^β counts."""
        if abs(self.alpha) <= SAFE_ALPHA:
            return None
        extreme = t.min() if self.alpha < 0 else t.max()
        return extreme if (1 + self.alpha) / 2 * np.log(extreme) > _MAX_LOG_F else None
