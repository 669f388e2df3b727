"""Inner steps that numba would not vectorise, as LLVM vectors, which compile for any processor."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32  # nodes filtered at once: eight of the sixteen vector registers of AVX2
_INT = ir.IntType(32)


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    fields = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(lanes - 1))):
            cgutils.do_boundscheck(context, builder, end, fields.nitems)
    vector = ir.VectorType(ir.DoubleType(), lanes)
    return builder.bitcast(builder.gep(fields.data, [index]), vector.as_pointer())


def _load(context: Any, builder: Any, *place: Any) -> Any:
    return builder.load(_vector_at(context, builder, *place), align=8)


def _plus_product(builder: Any, total: Any, first: Any, second: Any) -> Any:
    product = builder.fmul(first, second, flags=["contract"])
    return builder.fadd(total, product, flags=["contract"])


def _vector(builder: Any, scalars: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), len(scalars)), ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INT(lane))
    return vector


@intrinsic
def add_scaled(_: Any, array: Any, index: Any, scale: Any, terms: Any) -> Any:
    """array[index + i] += scale·terms[i], for a short tuple of terms."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _vector_at(context, builder, array, values[0], values[1], len(terms))
        vector = _vector(builder, cgutils.unpack_tuple(builder, values[3]))
        scales = _vector(builder, [values[2]] * len(terms))
        total = _plus_product(builder, builder.load(address, align=8), scales, vector)
        builder.store(total, address, align=8)

    return types.void(array, types.uint64, types.float64, terms), emit


@intrinsic
def filter_into(
    _: Any, out: Any, at: Any, source: Any, start: Any, stride: Any, taps: Any, add: Any
) -> Any:
    """Put Σₖ taps[k]·source[start + k·stride + i] in out[at + i], or `add` it, for i below `LANES`.

    `taps` is an array, or a short tuple.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _vector_at(context, builder, out, values[0], values[1], LANES)
        held = builder.load(address, align=8)
        total = cgutils.alloca_once_value(builder, builder.select(values[6], held, held.type(None)))

        def add_term(k: Any, tap: Any) -> None:
            offset = builder.add(values[3], builder.mul(k, values[4]))
            row = _load(context, builder, source, values[2], offset, LANES)
            term = _plus_product(builder, builder.load(total), _vector(builder, [tap] * LANES), row)
            builder.store(term, total)

        if isinstance(taps, types.UniTuple):
            for k, tap in enumerate(cgutils.unpack_tuple(builder, values[5])):
                add_term(ir.IntType(64)(k), tap)
        else:
            array = context.make_array(taps)(context, builder, values[5])
            with cgutils.for_range(builder, array.nitems) as loop:
                tap = cgutils.get_item_pointer(context, builder, taps, array, [loop.index])
                add_term(loop.index, builder.load(tap))
        builder.store(builder.load(total), address, align=8)

    return types.void(out, types.int64, source, types.int64, types.int64, taps, types.boolean), emit


@intrinsic
def multiply_lines(
    _: Any, out: Any, at: Any, xs: Any, ys: Any, terms: Any, one: Any, other: Any
) -> Any:
    """For four points from `at`, `one` at s·y − r·x + c times `other` at s·x + r·y + c.

    `terms` is (s, r, c). Each table holds the intercept and the slope of cell i at 2i and 2i + 1.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        load, plus_product = partial(_load, context, builder), partial(_plus_product, builder)

        def shuffle(first: Any, second: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(lanes))(lanes))

        def interpolate(table: Any, places: Any) -> Any:
            cells = builder.fptosi(places, ir.VectorType(_INT, 4))
            cells = builder.add(cells, cells)
            starts = [builder.extract_element(cells, _INT(lane)) for lane in range(4)]
            lines = [load(one, table, builder.zext(start, ir.IntType(64)), 2) for start in starts]
            even = shuffle(lines[0], lines[2], [0, 1, 2, 3])
            odd = shuffle(lines[1], lines[3], [0, 1, 2, 3])
            intercepts, slopes = shuffle(even, odd, [0, 4, 2, 6]), shuffle(even, odd, [1, 5, 3, 7])
            return plus_product(intercepts, slopes, places)

        x, y = load(xs, values[2], values[1], 4), load(ys, values[3], values[1], 4)
        scalars = cgutils.unpack_tuple(builder, values[4])
        s, r, c = (_vector(builder, [scalar] * 4) for scalar in scalars)
        first = interpolate(values[5], plus_product(plus_product(c, s, y), builder.fneg(r), x))
        second = interpolate(values[6], plus_product(plus_product(c, s, x), r, y))
        address = _vector_at(context, builder, out, values[0], values[1], 4)
        builder.store(builder.fmul(first, second), address, align=8)

    return types.void(out, types.int64, xs, ys, terms, one, other), emit
