"""A number type for kernels that holds one value for each of LANES replications and works on all at once.

A kernel written with it reads like scalar code and compiles to the processor's vector instructions, however
short its loops are. No sum is reordered, so a replication's result does not depend on its lane.
Arrays of lanes have LANES as their last axis: `load(a, i, j)` is `a[i, j, :]`.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel

LANES = 16

# Lanes are held in pieces of 256 bits. Wider instructions lower the clock of some processors, which costs the
# drawing of normals in between more than it saves.
_WIDTH = 4
_PIECE = ir.VectorType(ir.DoubleType(), _WIDTH)
_VECTOR = ir.ArrayType(_PIECE, LANES // _WIDTH)
_CACHE_LINE = 64


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()


@kernel
def zero_lanes(rows: int, columns: int) -> Floats:
    """Zeros of shape (rows, columns, LANES), aligned so that no load straddles two cache lines."""
    size = rows * columns * LANES
    raw = np.zeros(size + _CACHE_LINE // 8)
    start = -np.intp(raw.ctypes.data) % _CACHE_LINE // 8
    return raw[start : start + size].reshape((rows, columns, LANES))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, values[i], kinds[i], types.intp) for i in (1, 2)]
    shape = cgutils.unpack_tuple(builder, array.shape)
    if context.enable_boundscheck:
        for axis in (0, 1):
            cgutils.do_boundscheck(context, builder, index[axis], shape[axis], axis)
    return builder.gep(
        builder.bitcast(array.data, _VECTOR.as_pointer()),
        [builder.add(builder.mul(index[0], shape[1]), index[1])],
    )


def _holds_lanes(array: Any) -> bool:
    if not isinstance(array, types.Array):
        return False
    return array.dtype == types.float64 and array.ndim == 3 and array.layout == "C"


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    return _from_numbers(builder, [number] * LANES)


def _from_numbers(builder: Any, numbers: list[Any]) -> Any:
    pieces = [ir.Constant(_PIECE, None)] * (LANES // _WIDTH)
    for lane, number in enumerate(numbers):
        pieces[lane // _WIDTH] = builder.insert_element(
            pieces[lane // _WIDTH], number, ir.IntType(32)(lane % _WIDTH)
        )
    return cgutils.pack_array(builder, pieces)


@intrinsic
def load(typing: Any, array: Any, i: Any, j: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=8)

    return (_LANES(array, i, j), build) if _holds_lanes(array) else None


@intrinsic
def store(typing: Any, array: Any, i: Any, j: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[3], signature.args[3])
        builder.store(vector, _address(context, builder, signature.args, values), align=8)

    return (types.none(array, i, j, value), build) if _holds_lanes(array) else None


@intrinsic
def load_column(typing: Any, matrix: Any, j: Any) -> Any:
    """`matrix[:, j]` for a matrix of LANES rows. Plain loads are much quicker than the processor's gather."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(matrix)(context, builder, values[0])
        column, checked = context.cast(builder, values[1], j, types.intp), context.enable_boundscheck
        indices = ([context.get_constant(types.intp, lane), column] for lane in range(LANES))
        places = (
            cgutils.get_item_pointer(context, builder, matrix, array, i, False, checked) for i in indices
        )
        return _from_numbers(builder, [builder.load(place) for place in places])

    return _LANES(matrix, j), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _LANES(value), lambda context, builder, _, values: _as_vector(context, builder, values[0], value)


def _build_pairwise(emit: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = (
            _as_vector(context, builder, value, kind)
            for value, kind in zip(values, signature.args, strict=True)
        )
        left, right = (cgutils.unpack_tuple(builder, vector) for vector in pair)
        return cgutils.pack_array(builder, [emit(builder, a, b) for a, b in zip(left, right, strict=True)])

    return build


@intrinsic
def larger(typing: Any, left: Any, right: Any) -> Any:
    """The larger value in each lane; the second if either is nan."""
    build = _build_pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
    return _LANES(left, right), build


def _define_operator(functions: tuple[Any, ...], instruction: str) -> None:
    """Teach numba an operator on lanes, or on lanes and a number."""

    def resolve(typing: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            return _LANES if _LANES in (left, right) else None

        return result

    build = _build_pairwise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for function in functions:
        type_callable(function)(resolve)
        for left, right in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(function, left, right)(build)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")
