"""The recovery models of model/units/kinetics.py, by repeated squaring and without cancellation."""

from flotopt.kernels.records import FIXED, RECTANGULAR
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    Lanes,
    any_lane,
    expm1,
    log1p,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from flotopt.model.units.kinetics import GREATEST_EXPONENT


@inlined
def _banks(x: Lanes, count: Lanes, top_bit: int) -> tuple[Lanes, Lanes]:
    """d(count) and d(1) + … + d(count), where d(j) = 1 − (1 + x)^−j, one bit of count at a time."""
    one_cell = x / (1.0 + x)
    last, summed, done = splat(0.0), splat(0.0), splat(0.0)
    bit = top_bit
    while bit:
        summed = summed * (2.0 - last) + done * last
        last = last * (2.0 - last)
        done = done + done
        odd = count >= (done + 1.0) * bit
        last = where(odd, last + one_cell * (1.0 - last), last)
        summed = where(odd, summed + last, summed)
        done = where(odd, done + 1.0, done)
        bit >>= 1
    return last, summed


@inlined
def first_order(x: Lanes, cells: Lanes, top_bit: int) -> Lanes:
    return _banks(x, cells, top_bit)[0]


@inlined
def rectangular(x: Lanes, cells: Lanes, top_bit: int) -> Lanes:
    share = _banks(x, cells - 1.0, top_bit)[1] * (1.0 / maximum(cells - 1.0, 1.0))
    if any_lane(cells == 1.0):
        series = x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5))))
        share = where(cells == 1.0, where(x < 1e-3, series, 1.0 - log1p(x) / x), share)
    return share


@inlined
def floated_share(model: int, x: Lanes, cells: Lanes, top_bit: int) -> Lanes:
    """The share of its ceiling that a species reaches; top_bit is the highest bit of any count."""
    if model == RECTANGULAR:
        return rectangular(x, cells, top_bit)
    return splat(1.0) if model == FIXED else first_order(x, cells, top_bit)


@kernel
def collection_odds(x: Lanes, dispersion_number: float) -> Lanes:
    a = sqrt(1.0 + 4.0 * x * dispersion_number)
    excess = 4.0 * x * dispersion_number / (1.0 + a)
    plug = expm1(minimum(2.0 * x / (1.0 + a), GREATEST_EXPONENT))
    back_mixed = -expm1(-a / max(dispersion_number, 1e-100)) * excess * excess / (4.0 * a)
    return plug + back_mixed * (1.0 + plug)


@inlined
def with_entrainment(floated: Lanes, ratio: Lanes, cells: Lanes, top_bit: int) -> Lanes:
    return floated + first_order(ratio, cells, top_bit) * (1.0 - floated)


@inlined
def top_bit_of(count: int) -> int:
    bit = 1
    while 2 * bit <= count:
        bit *= 2
    return bit
