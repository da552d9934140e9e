"""Sixteen numbers that kernels treat as one.

A `Lanes` value is an LLVM vector, so each arithmetic operation on it is SIMD on any CPU, and a
kernel that scores sixteen designs reads as if it scored one. Floats mix in as in numpy. The
functions here exist only in compiled code.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

LANES = 16

Lanes = Any  # mypy cannot see numba's types
Mask = Any
Emit = Callable[..., Any]

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


class VectorType(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = VectorType("lanes"), VectorType("mask")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _VECTOR if kind == _lanes else _BITS)


def _lane(index: int) -> Any:
    return ir.Constant(ir.IntType(32), index)


def _widened(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, VectorType):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _lane(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    )


def _declare(function: Any, result: Callable[[Sequence[Any]], Any]) -> None:
    """Give numba the result type of a call, or None where the arguments are not ours."""

    def generic(_: object, arguments: Sequence[Any], keywords: object) -> Any:
        kind = result(arguments)
        return None if kind is None else kind(*(types.unliteral(a) for a in arguments))

    template = type("Template", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))


def _elementwise(emit: Emit) -> Emit:
    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widened(context, builder, kind, value) for kind, value in pairs))

    return lower


def _operator(functions: Sequence[Any], result: VectorType, emit: Emit, arity: int = 2) -> None:
    vector, number = VectorType, types.Number
    forms = [(vector, vector), (vector, number), (number, vector)] if arity == 2 else [(vector,)]
    for function in functions:
        _declare(function, lambda args: result if {_lanes, _mask} & set(args) else None)
        for form in forms:
            lower_builtin(function, *form)(_elementwise(emit))


def _function(result: Any, lower: Emit) -> Emit:
    def function(*arguments: object) -> None:
        raise NotImplementedError("lanes exist only in compiled kernels")

    _declare(function, lambda _: result)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return cast(Emit, function)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    shape = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _intrinsic(name: str) -> Emit:
    return _function(_lanes, _elementwise(lambda b, *x: _call(b, f"llvm.{name}.v{LANES}f64", *x)))


def _pointer(context: Any, builder: Any, kinds: Sequence[Any], values: Sequence[Any]) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    given = zip(kinds[1:], values[1:], strict=True)
    indices = [context.cast(builder, value, kind, types.intp) for kind, value in given]
    indices += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(indices))
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, indices)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.load(_pointer(context, builder, signature.args, values), align=8, typ=_VECTOR)


def _storing(combine: Emit) -> Emit:
    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        pointer = _pointer(context, builder, signature.args[:-1], values[:-1])
        new = _widened(context, builder, signature.args[-1], values[-1])
        old = builder.load(pointer, align=8, typ=_VECTOR)
        builder.store(combine(builder, old, new), pointer, align=8)
        return context.get_dummy_value()

    return lower


def _lane_by_lane(name: str) -> Emit:
    """A function of the C library that has no vector form."""

    def emit(builder: Any, x: Any) -> Any:
        for i in range(LANES):
            value = _call(builder, name, builder.extract_element(x, _lane(i)))
            x = builder.insert_element(x, value, _lane(i))
        return x

    return _function(_lanes, _elementwise(emit))


def _total(builder: Any, x: Any) -> Any:
    width = LANES
    while width > 1:
        width //= 2
        kind = ir.VectorType(ir.IntType(32), width)
        halves = [ir.Constant(kind, list(range(start, start + width))) for start in (0, width)]
        x = builder.fadd(*(builder.shuffle_vector(x, x, half) for half in halves))
    return builder.extract_element(x, _lane(0))


def _any(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _add(builder: Any, x: Any, y: Any) -> Any:
    return builder.fadd(x, y, flags=["contract"])


def _comparison(sign: str) -> Emit:
    return lambda builder, x, y: builder.fcmp_ordered(sign, x, y)


def _extreme(sign: str) -> Emit:
    return _elementwise(lambda b, x, y: b.select(b.fcmp_ordered(sign, x, y), x, y))


_operator([operator.add, operator.iadd], _lanes, _add)
_operator([operator.sub, operator.isub], _lanes, lambda b, x, y: b.fsub(x, y, flags=["contract"]))
_operator([operator.mul, operator.imul], _lanes, lambda b, x, y: b.fmul(x, y, flags=["contract"]))
_operator([operator.truediv], _lanes, lambda b, x, y: b.fdiv(x, y))
_operator([operator.neg], _lanes, lambda b, x: b.fneg(x), arity=1)
_operator([operator.lt], _mask, _comparison("<"))
_operator([operator.le], _mask, _comparison("<="))
_operator([operator.gt], _mask, _comparison(">"))
_operator([operator.ge], _mask, _comparison(">="))
_operator([operator.eq], _mask, _comparison("=="))
_operator([operator.and_, operator.iand], _mask, lambda b, x, y: b.and_(x, y))
_operator([operator.or_, operator.ior], _mask, lambda b, x, y: b.or_(x, y))
_operator([operator.invert], _mask, lambda b, x: b.not_(x), arity=1)

# load(array, i, j) reads the sixteen numbers that start at array[i, j]; a missing index is 0.
load = _function(_lanes, _load)
store = _function(types.none, _storing(lambda builder, old, new: new))
add_to = _function(types.none, _storing(_add))
splat = _function(_lanes, _elementwise(lambda builder, x: x))
where = _function(_lanes, _elementwise(lambda builder, mask, x, y: builder.select(mask, x, y)))
maximum = _function(_lanes, _extreme(">"))
minimum = _function(_lanes, _extreme("<"))
absolute = _intrinsic("fabs")
floor = _intrinsic("floor")
power = _intrinsic("pow")
sqrt = _intrinsic("sqrt")
log1p = _lane_by_lane("log1p")
expm1 = _lane_by_lane("expm1")
total = _function(types.float64, _elementwise(_total))
any_lane = _function(types.boolean, _elementwise(_any))
