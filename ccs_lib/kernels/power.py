"""Quick forms of `convex_f` and its slope, at one cost for every α, and the sums of equation (10).

Both are made of the Box–Cox transform B(t, λ) = (t^λ − 1)/λ, and numba has no vector `log` or
`pow`. So t is split into n·(1 + r), where the node n is t rounded to six binary places, and
B(t) = B(n) + (1 + λ·B(n))·B(1 + r). A table holds B(n) for every n that a double can be, and
B(1 + r) is a short binomial series, since |r| ≤ 1/128.
"""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from numba import float64, int64, njit, uint64
from numba.extending import intrinsic

from ccs_lib.checks import Floats, shaped
from ccs_lib.kernels.compiling import compiled

summing = compiled(error_model="numpy", fastmath={"reassoc", "contract", "nsz"}, _nrt=False)

_DROPPED_BITS = 46  # of a double's 52 binary places
_NODES = 2 ** (63 - _DROPPED_BITS)
_TERMS = 5  # the series then errs by 4e-14 at λ = 0, and by under 1e-10 up to `MAX_ALPHA`
MAX_ALPHA = 13.0


class Tabulated:
    """The function ``linear·(t − 1) + (constant + slope·t)·B(t, power)``, for t > 0."""

    def __init__(self, power: float, linear: float, constant: float, slope: float) -> None:
        with np.errstate(all="ignore"):
            logs = np.log((np.arange(_NODES) << _DROPPED_BITS).view(np.float64))
            at_nodes = np.expm1(power * logs) / power if power else logs
        orders = np.arange(1, _TERMS)
        series = np.cumprod((power - orders) / (orders + 1))  # of B(1 + r)/r
        coefficients = tuple(np.r_[power, linear, constant, slope, series].tolist())
        # The two methods below without their checks, for a caller that has room for the result.
        self.fill = partial(_values, at_nodes, coefficients)
        self.fill_inner_products = partial(_inner_products_of_values, at_nodes, coefficients)

    def __call__(self, t: Floats) -> Floats:
        """Its values on a vector."""
        values = np.empty(len(t))
        self.fill(shaped("a density", t, values.shape), values)
        return values

    def inner_products(self, a: Floats, rows: Floats) -> Floats:
        """``inner_products(a, self(rows))`` in one pass."""
        a, rows, sums = _operands(a, rows)
        self.fill_inner_products(a, rows, sums)
        return sums

    def means(self, rows: Floats) -> Floats:
        """Its mean along each row."""
        return self.inner_products(np.ones(rows.shape[-1]), rows)[2] / rows.shape[-1]


@lru_cache(maxsize=8)
def tabulated_f(alpha: float) -> Tabulated:
    """`convex_f`, for |α| up to `MAX_ALPHA`."""
    beta = (1 + alpha) / 2
    if alpha <= 0:
        return Tabulated(beta, linear=1 / (1 - beta), constant=-1 / (1 - beta), slope=0.0)
    return Tabulated(beta - 1, linear=-1 / beta, constant=0.0, slope=1 / beta)


@lru_cache(maxsize=8)
def tabulated_slope(alpha: float) -> Tabulated:
    """`convex_f_slope`, for |α| up to `MAX_ALPHA`. At α = 1 it is the logarithm."""
    return Tabulated((alpha - 1) / 2, linear=0.0, constant=1.0, slope=0.0)


def inner_products(a: Floats, rows: Floats) -> Floats:
    """Σa², Σb² and Σa·b for each row b, as three rows."""
    a, rows, sums = _operands(a, rows)
    fill_inner_products(a, rows, sums)
    return sums


def _operands(a: Floats, rows: Floats) -> tuple[Floats, Floats, Floats]:
    """The two arrays, checked, and room for their sums."""
    size, count = len(a), len(rows)
    return shaped("p", a, (size,)), shaped("q", rows, (count, size)), np.empty((3, count))


@intrinsic
def _same_bits(_: Any, value: Any) -> Any:
    """A double read as an integer, or an integer as a double."""
    other = int64 if value == float64 else float64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(other))

    return other(value), emit


@njit(inline="always")
def _node_number(t: float) -> int:
    # The mask keeps even a negative t inside the table.
    return ((_same_bits(t) + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS) & (_NODES - 1)


@njit(inline="always", error_model="numpy")
def _value(t: float, at_node: float, coefficients: tuple) -> float:
    power, linear, constant, slope, c1, c2, c3, c4 = coefficients
    node = _same_bits(_node_number(t) << _DROPPED_BITS)
    r = (t - node) / node
    near_one = r * (1 + r * (c1 + r * (c2 + r * (c3 + r * c4))))
    transform = at_node + (1 + power * at_node) * near_one
    return linear * (t - 1) + (constant + slope * t) * transform


@compiled(error_model="numpy", fastmath={"contract"}, _nrt=False)
def _values(at_nodes: Floats, coefficients: tuple, t: Floats, values: Floats) -> None:
    for i in range(len(t)):
        values[i] = at_nodes[uint64(_node_number(t[i]))]
    for i in range(len(t)):  # With the look-up in it, this loop would not vectorise.
        values[i] = _value(t[i], values[i], coefficients)


@summing
def _inner_products_of_values(
    at_nodes: Floats, coefficients: tuple, a: Floats, rows: Floats, sums: Floats
) -> None:
    a_a = 0.0
    for i in range(len(a)):
        a_a += a[i] * a[i]
    for k in range(len(rows)):
        row, b_b, a_b = rows[k], 0.0, 0.0
        for i in range(len(a)):
            b = _value(row[i], at_nodes[uint64(_node_number(row[i]))], coefficients)
            b_b += b * b
            a_b += a[i] * b
        sums[0, k], sums[1, k], sums[2, k] = a_a, b_b, a_b


@summing
def fill_inner_products(a: Floats, rows: Floats, sums: Floats) -> None:
    """`inner_products` without its checks."""
    for k in range(len(rows)):
        b, a_a, b_b, a_b = rows[k], 0.0, 0.0, 0.0
        for t in range(len(a)):
            a_a, b_b, a_b = a_a + a[t] * a[t], b_b + b[t] * b[t], a_b + a[t] * b[t]
        sums[0, k], sums[1, k], sums[2, k] = a_a, b_b, a_b
