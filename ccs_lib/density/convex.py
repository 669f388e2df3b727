"""The convex function f of equation (2), and the sums of it that the divergence needs.

With β = (1 + α)/2 and the Box–Cox transform B(t, λ) = (t^λ − 1)/λ, equation (2) is both

    f(t) = (t − 1 − B(t, β))/(1 − β)   and   f(t) = (t·B(t, β − 1) − (t − 1))/β.

B is `expm1(λ·log t)/λ`, which keeps its digits as λ vanishes. The first form is therefore
accurate at and near α = −1, and the second at and near α = +1.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from ccs_lib.density.arrays import Floats, finite_number, real_array

_FLAGS = {"reassoc", "contract", "nsz"}


def convex_f(t: ArrayLike, alpha: float) -> Floats:
    """Equation (2), for t ≥ 0 and any real α.

    At α = +1 it is t·log t − t + 1, and at α = −1 it is t − 1 − log t. f(0) is 2/(1 + α) for
    α > −1, and infinite otherwise.

    >>> convex_f([0.0, 1.0, 4.0], alpha=0.0)
    array([2., 0., 2.])
    """
    values, alpha = density_values(t, "t"), finite_number(alpha, "alpha")
    at_zero = 2 / (1 + alpha) if alpha > -1 else math.inf
    with np.errstate(over="ignore"):
        f = f_of_positive(np.where(values > 0, values, 1.0), alpha)
    return np.where(values > 0, np.maximum(f, 0.0), at_zero)[()]


def density_values(values: ArrayLike, name: str) -> Floats:
    """`values` as floats, refused unless they could be values of a density."""
    array = real_array(values, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity")
    if (array < 0).any():
        raise ValueError(f"{name} contains {array.min():g}, but a density is never negative")
    return array


def f_of_positive(t: Floats, alpha: float) -> Floats:
    """`convex_f` without the checks."""
    beta = (1 + alpha) / 2
    if alpha <= 0:
        return (t - 1 - _box_cox(t, beta)) / (1 - beta)
    return (t * _box_cox(t, beta - 1) - (t - 1)) / beta


def convex_f_slope(t: ArrayLike, alpha: float) -> Floats:
    """f′(t) = 2/(1 − α)·(1 − t^((α − 1)/2)) for t > 0, and log t at α = 1."""
    return _box_cox(np.asarray(t, dtype=np.float64), (alpha - 1) / 2)


def _box_cox(t: Floats, power: float) -> Floats:
    return np.log(t) if power == 0 else np.expm1(power * np.log(t)) / power


@intrinsic
def _bits(_: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _c, b, _s, a: b.bitcast(a[0], ir.IntType(64))


@intrinsic
def _from_bits(_: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _c, b, _s, a: b.bitcast(a[0], ir.DoubleType())


@njit(inline="always", error_model="numpy", fastmath={"contract"})
def _log(x: float) -> float:
    """log x to 1e-13 for a normal positive x, in operations that vectorise, as libm's do not."""
    # x = m·2^e with m between √½ and √2, and log m = 2·atanh((m − 1)/(m + 1)).
    exponent = (_bits(x) - 0x3FE6A09E667F3BCD) >> 52
    mantissa = _from_bits(_bits(x) - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    tail = 2 / 9 + z * (2 / 11 + z * (2 / 13 + z * (2 / 15)))
    series = 2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * tail)))
    return np.int32(exponent) * 0.6931471805599453 + s * series


@njit(cache=True, nogil=True, error_model="numpy", fastmath=_FLAGS)
def limit_divergences(f_p: Floats, q: Floats, positive: bool) -> Floats:
    """Equation (9) at α = +1 (`positive`) or −1 for each row of `q`, in one pass over it."""
    v1 = 0.0
    for t in range(len(f_p)):
        v1 += f_p[t] * f_p[t]
    divergences = np.empty(len(q))
    for k in range(len(q)):
        row, v2, v3 = q[k], 0.0, 0.0
        for t in range(len(f_p)):
            log = _log(row[t])
            f_q = row[t] * (log - 1.0) + 1.0 if positive else row[t] - 1.0 - log
            v2 += f_q * f_q
            v3 += f_q * f_p[t]
        divergences[k] = math.log(v1 * v2 / (v3 * v3))
    return divergences
