"""The array type of the library, and the way in from whatever the user holds."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def real_array(values: ArrayLike, name: str) -> Floats:
    """`values` in double precision, with no copy if they already are."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them or leave those samples out")
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a dense array of numbers: {error}") from None
    raise ValueError(f"Complex data not supported: {name} must be real")


def require_finite(samples: Floats, name: str) -> None:
    """Name the first NaN or infinity in an array of samples by channels."""
    finite = np.isfinite(samples)
    if not finite.all():
        sample, channel = np.unravel_index(np.argmin(finite), finite.shape)
        kind = "NaN" if np.isnan(samples[sample, channel]) else "infinity"
        raise ValueError(
            f"{name} contains {kind} at sample {sample}, channel {channel} "
            f"(values that are not finite: {finite.size - np.count_nonzero(finite)})"
        )


def finite_number(value: object, name: str, *, positive: bool = False) -> float:
    """`value` as a float, refused unless it is finite, and above zero if `positive`."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite real number, not {value!r}")
    if positive and value <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}")
    return float(value)


def positive_integer(value: object, name: str) -> int:
    """`value` as an int of 1 or more."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number of 1 or more, not {value!r}")
    return int(value)
