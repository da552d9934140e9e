"""Two things that numba does slowly, written in LLVM."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from flotopt.kernels.records import Scorer


@intrinsic  # type: ignore[untyped-decorator]
def assign(typing_context: Any, target: Any, source: Any) -> Any:
    """Overwrite one record with another. numba's own assignment moves a byte at a time."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memmove(builder, *values, context.get_constant(types.intp, source.size), 1)
        return context.get_dummy_value()

    return types.none(target, source), lower


@intrinsic  # type: ignore[untyped-decorator]
def call_score(typing_context: Any, scorer: Any, designs: Any, count: Any) -> Any:
    """Call `score` through its address.

    numba copies a callee into every caller and optimises it again there. This way the largest
    kernel is compiled once.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.extract_value(values[0], Scorer._fields.index("score_address"))
        shape = context.call_conv.get_function_type(types.none, signature.args)
        function = builder.inttoptr(address, shape.as_pointer())
        context.call_conv.call_function(builder, function, types.none, signature.args, values)
        return context.get_dummy_value()

    return types.none(scorer, designs, types.intp), lower


def address_of(entry_point: Any) -> int:
    """Where the one compiled form of an entry point is. It must have been called."""
    (compiled,) = entry_point.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
