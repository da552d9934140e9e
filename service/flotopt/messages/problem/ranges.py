"""Ranges of a problem, with the ends that were left out filled in."""

import math

from flotopt.messages.faults import Faults
from flotopt.messages.fields import stated
from flotopt.model.problem import Range
from flotopt_client.v1 import problem_pb2 as pb


def read_counts(message: pb.CountRange, path: str, faults: Faults) -> Range[int]:
    if message.HasField("min") and not message.HasField("max"):
        faults.add(f"{path}.max", "is required beside min")
        return Range(message.min, message.min)
    counts: Range[int] = Range(stated(message, "min", 1), stated(message, "max", 1))
    _check_order(counts.min, counts.max, path, faults)
    return counts


def read_limits(message: pb.Range, path: str, faults: Faults) -> Range[float]:
    """A range that only limits a quantity, so that either end may be open."""
    limits: Range[float] = Range(message.min, stated(message, "max", math.inf))
    if not message.ListFields():
        faults.add(path, "needs a min, a max or both")
    elif 0 <= limits.max < 1e-6:
        faults.add(f"{path}.max", "must be above zero")
    _check_order(limits.min, limits.max, path, faults)
    return limits


def read_choice(message: pb.Range, path: str, faults: Faults) -> Range[float]:
    """A range that the search chooses from, which needs two positive ends."""
    for end in ("min", "max"):
        if stated(message, end) is None:
            faults.add(f"{path}.{end}", "is required")
        elif 0 <= getattr(message, end) < 1e-6:
            faults.add(f"{path}.{end}", "must be above zero")
    _check_order(message.min, message.max, path, faults)
    return Range(message.min, message.max)


def read_shares(message: pb.Range, path: str, faults: Faults) -> Range[float]:
    shares: Range[float] = Range(message.min, stated(message, "max", 1.0))
    _check_order(shares.min, shares.max, path, faults)
    return shares


def _check_order(low: float, high: float, path: str, faults: Faults) -> None:
    if low > high and not faults.under(path):
        faults.add(path, f"is reversed: min {low:g} is above max {high:g}")
