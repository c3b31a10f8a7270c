"""Vectors of 64 floats for kernels.

A period of 60 is too short for the compiler's own vectorisation, which spends most of such a
loop on its prologue and its remainder. These functions become LLVM vector instructions, which
LLVM fits to the registers of whichever processor it runs on.

`load` and `store` do not check bounds: arrays need `LANES` entries past their last start.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 64


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A vector pointer to `array[start]`, the first two arguments."""
    array_type, start_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    start = context.cast(builder, arguments[1], start_type, types.intp)
    vector = context.get_value_type(_Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    vector = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(vector, value, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    return builder.shuffle_vector(first, vector, zeros)


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors like the first: a scalar fills every lane."""
    dtype = signature.args[0].dtype
    return [
        value
        if isinstance(kind, _Lanes)
        else _spread(builder, context.cast(builder, value, kind, dtype))
        for value, kind in zip(arguments, signature.args, strict=True)
    ]


def _lane_by_lane(operation: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, *_operands(context, builder, signature, arguments))

    return generate


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _call(builder: Any, name: str, vector: Any) -> Any:
    """One of LLVM's own functions, on each lane."""
    full_name = f"llvm.{name}.v{LANES}{vector.type.element.intrinsic_name}"
    kind = ir.FunctionType(vector.type, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [vector])


def _fold(builder: Any, vector: Any, combine: Callable[..., Any]) -> Any:
    """Combine the two halves of a vector until one lane is left."""
    while (half := vector.type.count // 2) > 0:
        indices = ir.VectorType(ir.IntType(32), half)
        low, high = (
            builder.shuffle_vector(vector, vector, ir.Constant(indices, list(range(at, at + half))))
            for at in (0, half)
        )
        vector = combine(builder, low, high)
    return builder.extract_element(vector, ir.IntType(32)(0))


@intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """`array[start : start + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _Lanes(array.dtype)(array, start), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """`array[start : start + LANES] = lanes`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.void(array, start, lanes), generate) if lanes == _Lanes(array.dtype) else None


@intrinsic
def fill(_typing: Any, value: Any) -> Any:
    """The float in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _spread(builder, arguments[0])

    return _Lanes(value)(value), generate


@intrinsic
def add(_typing: Any, first: Any, second: Any) -> Any:
    return first(first, second), _lane_by_lane(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def minimum(_typing: Any, first: Any, second: Any) -> Any:
    return first(first, second), _lane_by_lane(_smaller)


@intrinsic
def add_product(_typing: Any, total: Any, first: Any, second: Any) -> Any:
    """`total + first * second`."""

    def operation(builder: Any, total: Any, first: Any, second: Any) -> Any:
        product = builder.fmul(first, second, flags=["contract"])
        return builder.fadd(total, product, flags=["contract"])

    return total(total, first, second), _lane_by_lane(operation)


@intrinsic
def multiply(_typing: Any, first: Any, second: Any) -> Any:
    return first(first, second), _lane_by_lane(lambda builder, a, b: builder.fmul(a, b))


@intrinsic
def excess_near_whole(_typing: Any, first: Any, reach: Any) -> Any:
    """`reach` less each value's distance from the nearest whole number, but at least 0."""

    def operation(builder: Any, values: Any, reach: Any) -> Any:
        distance = _call(builder, "fabs", builder.fsub(values, _call(builder, "rint", values)))
        return builder.fsub(reach, _smaller(builder, distance, reach))

    return first(first, reach), _lane_by_lane(operation)


@intrinsic
def sum_lanes(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _fold(builder, arguments[0], lambda builder, a, b: builder.fadd(a, b))

    return lanes.dtype(lanes), generate


@intrinsic
def least_lane(_typing: Any, lanes: Any) -> Any:
    """The position of the smallest value; the first, if several are equal."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        least = _spread(builder, _fold(builder, arguments[0], _smaller))
        found = builder.bitcast(
            builder.fcmp_unordered("==", arguments[0], least), ir.IntType(LANES)
        )
        return builder.cttz(found, cgutils.true_bit)

    return types.int64(lanes), generate


@intrinsic
def any_below(_typing: Any, first: Any, second: Any) -> Any:
    def operation(builder: Any, first: Any, second: Any) -> Any:
        below = builder.bitcast(builder.fcmp_ordered("<", first, second), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", below, ir.IntType(LANES)(0))

    return types.boolean(first, second), _lane_by_lane(operation)
