"""Calls from Python to an entry point, without numba's dispatch.

At each call numba works out the type of every argument, and numpy describes every record's fields
as text. For the large records here that costs as much as scoring a neighbourhood.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

Answer = TypeVar("Answer")


def bound(entry_point: Callable[..., Answer], *leading: object) -> Callable[..., Answer]:
    """Like `partial`. Nothing checks types after the first call, so they must never vary."""
    dispatcher: Any = entry_point
    described = [_described(argument) for argument in leading]

    def call(*rest: object) -> Answer:
        if not dispatcher.overloads:
            return entry_point(*leading, *rest)
        (compiled,) = dispatcher.overloads.values()
        answer: Answer = compiled.entry_point(*described, *rest)
        return answer

    return call


def _described(argument: Any) -> object:
    if isinstance(argument, tuple):
        return tuple(map(_described, argument))
    # numba reads a record through its `data`, which numpy would otherwise make anew each time.
    return SimpleNamespace(data=argument.data) if isinstance(argument, np.void) else argument
