"""The contrast of equation (14), and its gradient from Appendix A."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ccs_lib.checks import Floats, check_mixture, check_sample_step, check_unmixing, real_array
from ccs_lib.kernels.pair_contrast import PairLoops
from ccs_lib.kernels.pairs import determinant, inverse
from ccs_lib.kernels.plane import bin_in_plane
from ccs_lib.method.divergences import CCS, SAFE_ALPHA, Divergence, cauchy_schwarz, one_for_each
from ccs_lib.method.parzen import FINE_RESOLUTION, Parzen, check_channels
from ccs_lib.method.rivals import as_divergence


def rotation(angle: ArrayLike) -> Floats:
    """Equation (15): W(θ) = [[cos θ, −sin θ], [sin θ, cos θ]].

    Parameters
    ----------
    angle : float or array_like
        θ, in radians.

    Returns
    -------
    ndarray of shape (..., 2, 2)
        One matrix for each angle.

    Examples
    --------
    >>> rotation(np.pi / 2).round()
    array([[ 0., -1.],
           [ 1.,  0.]])
    """
    cosine, sine = np.cos(angle), np.sin(angle)
    W = np.array([[cosine, -sine], [sine, cosine]], dtype=np.float64)
    return W.transpose(*range(2, W.ndim), 0, 1).copy()


class Point(NamedTuple):
    """The contrast at one matrix, and the densities that its gradient needs."""

    W: Floats
    value: float
    p: Floats
    q: Floats
    marginals: Floats
    marginal_slopes: Floats


class Contrast:
    """Equation (14) as a function of W, on fixed data. The joint density p(x) is estimated once.

    It compares ``P = p(x)/|det W|`` with Q = Πₘ p(wₘ·x). Unlike `ccs_lib.contrast`, it does
    not check that W is invertible.

    Parameters
    ----------
    Z : ndarray of shape (T, M)
        Whitened samples.
    divergence : Divergence
    parzen : Parzen
    sample_step : int, default=1
        The sampling factor Tₛ: P and Q are taken at every Tₛ-th sample, from all T kernels.

    References
    ----------
    Albataineh and Salem, equations (8), (9) and (14), Section III-C and Appendix A.

    Examples
    --------
    >>> from ccs_lib.method import CCS
    >>> Z = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, size=(500, 2))
    >>> int(Contrast(Z, CCS(), Parzen(0.3)).over_angles(np.array([-0.5, 0.0, 0.5])).argmin())
    1
    """

    def __init__(
        self, Z: Floats, divergence: Divergence, parzen: Parzen, sample_step: int = 1
    ) -> None:
        self.channels = check_channels(Z.T, sample_step)
        self.divergence, self.parzen, self.sample_step = divergence, parzen, sample_step
        is_planar = parzen.in_plane and len(self.channels) == 2
        self._plane = (
            bin_in_plane(self.channels, parzen.bandwidth, sample_step) if is_planar else None
        )
        self.joint = (
            self._plane.joint if self._plane else parzen.density(self.channels, sample_step)
        )

    def value(self, W: Floats) -> float:
        """D at one matrix."""
        return self.at(W).value

    def at(self, W: Floats) -> Point:
        """D at one matrix, with the densities behind it."""
        marginals, slopes = self._marginals(W, self._unit_weights, self.sample_step)
        p = self.joint / abs(determinant(W))
        q = math.prod(marginals[1:], start=marginals[0])
        value = self._checked(self.divergence.against(p)(q[None]), 1)[0]
        return Point(W, float(value), p, q, marginals, slopes)

    def gradient(self, W: Floats) -> Floats:
        """∂D/∂W. On the fast path it is the derivative of the binned contrast itself."""
        return self.gradient_at(self.at(W))

    def gradient_at(self, point: Point) -> Floats:
        """∂D/∂W by the chain rule of Appendix A, from the densities that `at` returned."""
        by_p, by_q = self.divergence.slopes(point.p, point.q)
        # Q is the product of the marginals, at the samples that the sampling factor keeps.
        kept, by_marginals = np.s_[:, :: self.sample_step], np.zeros(self.channels.shape)
        np.divide(by_q * point.q, point.marginals, out=by_marginals[kept])
        # A sample moves the kernel that it centres, which the paper overlooks. Since kernels are
        # symmetric, the effect is the slope of an estimate whose kernels carry those derivatives.
        by_outputs = self._marginals(point.W, by_marginals, 1)[1]
        # It also moves the point at which its own marginal is evaluated.
        by_outputs[kept] += by_marginals[kept] * point.marginal_slopes
        return _by_matrix(point, by_p, by_outputs, self.channels)

    def over_rotations(self, matrices: Floats) -> Floats:
        """D at each of a stack of orthogonal matrices, which all share one P."""
        if self._plane:
            blocks = self._plane.marginal_products(matrices)
        else:
            blocks = self.parzen.marginal_products(
                self.channels, matrices, self._peak, self.sample_step
            )
        measure = self.divergence.against(self.joint)
        return np.concatenate([self._checked(measure(block), len(block)) for block in blocks])

    def over_angles(self, angles: Floats) -> Floats:
        """D at W(θ) for each angle, on a pair of channels."""
        return self.over_rotations(rotation(angles))

    @cached_property
    def _peak(self) -> float:
        return float(np.abs(self.channels).max())

    @cached_property
    def _unit_weights(self) -> Floats:
        return np.ones(self.channels.shape)

    def _marginals(self, W: Floats, weights: Floats, stride: int) -> Floats:
        return self.parzen.marginals(self.channels, W, weights, self._peak, stride)

    def _checked(self, found: ArrayLike, count: int) -> Floats:
        values = one_for_each(count, found, self.divergence)
        if not math.isfinite(sum(values.tolist())):
            raise np.linalg.LinAlgError(
                f"{self.divergence} is not finite on these data at bandwidth "
                f"{self.parzen.bandwidth:.3g}; a very large |alpha| or bandwidth does this"
            )
        return values


def _by_matrix(point: Point, by_p: Floats, by_outputs: Floats, channels: Floats) -> Floats:
    """∂D/∂W, from the derivatives by P and by the outputs y = W·x."""
    through_p = -by_p.dot(point.p) * inverse(point.W).T  # P depends on det W alone.
    return through_p + np.vecdot(by_outputs[:, None], channels)


class QuickContrast:
    """The numbers of a `Contrast`, bit for bit, in less time. It serves one descent of a pair.

    Rows must have unit length. Every point shares the same arrays, so only the last has a gradient.
    """

    def __init__(self, plain: Contrast, loops: PairLoops) -> None:
        self._plain, self._loops, self.over_rotations = plain, loops, plain.over_rotations

    def at(self, W: Floats) -> Point:
        """As `Contrast.at`, which is left to refuse a value that is not finite."""
        value = float(cauchy_schwarz(*self._loops.sums(W, determinant(W))))
        if not math.isfinite(value):
            return self._plain.at(W)
        return Point(W, value, *self._loops.densities)

    def gradient_at(self, point: Point) -> Floats:
        """As `Contrast.gradient_at`, once, for the point that `at` last returned."""
        return _by_matrix(point, *self._loops.slopes(), self._plain.channels)


def for_descent(plain: Contrast) -> Contrast | QuickContrast:
    """A `QuickContrast` if `plain` is the binned CCS of all the samples of a pair; else itself."""
    ccs, (M, T) = plain.divergence, plain.channels.shape
    grid = plain.parzen._one_grid(np.eye(M), plain._peak, T)
    # A subclass of CCS may have another formula.
    if type(ccs) is not CCS or abs(ccs.alpha) > SAFE_ALPHA or plain.sample_step > 1 or not grid:
        return plain
    return QuickContrast(
        plain, PairLoops(plain.channels, plain.joint, plain._peak, grid, ccs.alpha)
    )


def contrast(
    W: ArrayLike,
    Z: ArrayLike,
    *,
    alpha: float = -1.0,
    exact: bool = False,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    sample_step: int = 1,
) -> float:
    """Equation (14): the dependence left in the outputs ``Z @ W.T``.

    It is `ccs_divergence` between the Parzen estimates of their joint density and of the product
    of their marginals, at the samples. It costs O(T) for two channels, and O(T²) for more.

    Parameters
    ----------
    W : array_like of shape (M, M)
        An invertible matrix.
    Z : array_like of shape (T, M)
        Whitened samples.
    alpha : float, default=-1.0
        The convexity parameter of `convex_f`.
    exact : bool, default=False
        Whether to use the double sum in place of the binned estimate; see `parzen_density`.
    divergence : str or Divergence, default="ccs"
        Or one of its rivals: "cs", "ed", "kl", "cdiv" or "ik".
    bandwidth : float, optional
        The default is 1.06·T^(−1/5).
    sample_step : int, default=1
        The sampling factor Tₛ: the sums run over every Tₛ-th sample, with all T kernels.

    Returns
    -------
    float

    References
    ----------
    Albataineh and Salem, equation (14) and Section III-C.

    Examples
    --------
    >>> Z = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, size=(500, 2))
    >>> contrast(np.eye(2), Z) < contrast(rotation(0.5), Z)
    True
    """
    data = check_mixture(Z, "Z")
    matrix = check_unmixing(W, data.shape[1], "W")
    return _checked(data, alpha, exact, divergence, bandwidth, sample_step).value(matrix)


def contrast_gradient(
    W: ArrayLike,
    Z: ArrayLike,
    *,
    alpha: float = -1.0,
    exact: bool = False,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    sample_step: int = 1,
) -> Floats:
    """The derivative of `contrast` by each entry of W: V₁′/V₁ + V₂′/V₂ − 2·V₃′/V₃.

    Parameters
    ----------
    W, Z, alpha, exact, divergence, bandwidth, sample_step
        As in `contrast`.

    Returns
    -------
    ndarray of shape (M, M)

    References
    ----------
    Albataineh and Salem, equation (11) and Appendix A, with the corrections of notebook 4.

    Examples
    --------
    >>> Z = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, size=(500, 2))
    >>> W = rotation(0.3)
    >>> contrast(W - 0.1 * contrast_gradient(W, Z), Z) < contrast(W, Z)
    True
    """
    data = check_mixture(Z, "Z")
    matrix = check_unmixing(W, data.shape[1], "W")
    return _checked(data, alpha, exact, divergence, bandwidth, sample_step).gradient(matrix)


def contrast_over_angles(
    angles: ArrayLike,
    Z: ArrayLike,
    *,
    alpha: float = -1.0,
    exact: bool = False,
    divergence: str | Divergence = "ccs",
    bandwidth: float | None = None,
    sample_step: int = 1,
) -> Floats:
    """The landscape D(θ): `contrast` of a whitened pair at each rotation W(θ) of equation (15).

    Parameters
    ----------
    angles : array_like
        Values of θ, in radians.
    Z : array_like of shape (T, 2)
    alpha, exact, divergence, bandwidth, sample_step
        As in `contrast`.

    Returns
    -------
    ndarray
        Of the shape of `angles`.

    References
    ----------
    Albataineh and Salem, equations (14) and (15).

    Examples
    --------
    >>> Z = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, size=(500, 2))
    >>> int(contrast_over_angles([-0.5, 0.0, 0.5], Z).argmin())
    1
    """
    data, thetas = check_mixture(Z, "Z"), real_array(angles, "angles")
    if data.shape[1] != 2:
        raise ValueError(f"an angle rotates two channels, but Z has {data.shape[1]}")
    if thetas.size == 0 or not np.isfinite(thetas).all():
        raise ValueError("angles must hold one or more finite numbers")
    scan = _checked(data, alpha, exact, divergence, bandwidth, sample_step)
    return scan.over_angles(thetas.ravel()).reshape(thetas.shape)


def _checked(
    Z: Floats,
    alpha: float,
    exact: bool,
    divergence: str | Divergence,
    bandwidth: float | None,
    sample_step: int,
) -> Contrast:
    parzen = Parzen.checked(len(Z), bandwidth, exact, FINE_RESOLUTION)
    step = check_sample_step(sample_step, len(Z))
    return Contrast(Z, as_divergence(divergence, alpha), parzen, step)
