"""Stages that can take one another's place, so that a proof need try only one order of them."""

from collections.abc import Sequence

from flotopt.kernels.plant import interchangeable
from flotopt.kernels.records import NONE, Record


def earlier_twins(plant: Record, stages: Sequence[int]) -> list[int]:
    """For each stage, the last before it in the list that is interchangeable with it, or NONE."""
    return [
        max((other for other in stages[:n] if interchangeable(plant, other, i)), default=NONE)
        for n, i in enumerate(stages)
    ]
