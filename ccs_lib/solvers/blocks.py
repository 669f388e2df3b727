"""Sums over the samples, taken a block at a time so that memory stays flat."""

from collections.abc import Callable

from ccs_lib.density.arrays import Floats
from ccs_lib.solvers.threads import Map

_BLOCK_VALUES = 2**15  # a few arrays of this size stay in the processor's cache
_MAX_PARTS = 8


def mean_over_blocks(total: Callable[[Floats], Floats], channels: Floats, spread: Map) -> Floats:
    """`total` of each block of samples, added up and divided by their number.

    The order of the additions depends on the shape alone, never on the number of threads.
    """
    rows, size = channels.shape
    length = max(_BLOCK_VALUES // rows, 256)
    if size <= length:
        return total(channels) / size
    parts = min(2 * -(-size // (2 * length)), _MAX_PARTS)
    length = -(-size // (parts * -(-size // (parts * length))))

    def part(number: int) -> Floats | int:
        starts = range(number * length, size, parts * length)
        return sum(total(channels[:, start : start + length]) for start in starts)

    return sum(spread(part, range(parts))) / size
