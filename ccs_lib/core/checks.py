"""The checks on a mixture that every method shares."""

from numpy.typing import ArrayLike

from ccs_lib.density.arrays import Floats, real_array, require_finite

MAX_CHANNELS = 1024
MAX_VALUES = 2_000_000_000  # samples times channels: 16 GB in double precision


def check_size(shape: tuple[int, ...], name: str = "X") -> None:
    """Refuse a shape that cannot be unmixed, before any value is read."""
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(f"{name} must be a 2-D array of samples by channels, not of shape {shape}")
    samples, channels = shape
    if samples <= channels:
        raise ValueError(
            f"{name} has {samples} sample(s) of {channels} channel(s), and needs at least "
            f"{channels + 1} samples. If its rows are channels, pass the transpose, {name}.T"
        )
    if channels > MAX_CHANNELS:
        raise ValueError(f"{name} has {channels} channels; the limit is {MAX_CHANNELS}")
    if samples * channels > MAX_VALUES:
        raise ValueError(
            f"{name} has {samples * channels:,} values; the limit is {MAX_VALUES:,}. "
            "Fit on a part or on every n-th sample, and apply the result to the rest"
        )


def check_mixture(X: ArrayLike, name: str = "X") -> Floats:
    """`X` as finite samples by channels in double precision. The input is never changed."""
    if hasattr(X, "shape"):
        check_size(tuple(X.shape), name)
    mixture = real_array(X, name)
    check_size(mixture.shape, name)
    require_finite(mixture, name)
    return mixture
