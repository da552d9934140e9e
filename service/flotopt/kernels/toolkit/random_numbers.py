"""Random numbers for the kernels: SplitMix64, whose whole state is one integer."""

import numpy as np

from flotopt.kernels.records import Record
from flotopt.kernels.toolkit.jit import inlined

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inlined
def scramble(value: int) -> int:
    """A well-mixed 63-bit function of an integer."""
    z = np.uint64(value) * _STEP
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def uniform(walk: Record) -> float:
    walk.random += 1
    return (scramble(walk.random) >> 10) * 2.0**-53


@inlined
def below(walk: Record, count: int) -> int:
    return int(uniform(walk) * count)
