"""Sets of stages and outlets, held as the bits of an integer."""

from numba.cpython.unsafe.numbers import trailing_zeros

from flotopt.kernels.toolkit.jit import inlined


@inlined
def lowest(members: int) -> int:
    return int(trailing_zeros(members))


@inlined
def has(members: int, member: int) -> bool:
    return (members >> member) & 1 == 1
