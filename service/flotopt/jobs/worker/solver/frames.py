"""What a worker and its solver say to each other: a kind, a length, and that many bytes."""

import struct
from dataclasses import dataclass
from enum import IntEnum

HEADER = struct.Struct("!BQ")


class Kind(IntEnum):
    ORDER = 0  # a pickled Order, the only frame that the worker sends
    READY = 1
    PROGRESS = 2
    BEST = 3
    RESULT = 4
    REFUSAL = 5  # text: why no attempt at this task can succeed
    ERROR = 6  # text: a traceback
    CHECKPOINT = 7
    COMPILING = 8  # text: the folder of the kernels


@dataclass(frozen=True)
class Order:
    problem: bytes
    task: bytes
    part: int | None
    seconds: float  # in place of the task's time limit
    # What earlier attempts have left.
    checkpoint: bytes | None
    best: bytes | None
    spent_seconds: float


def frame(kind: Kind, body: bytes = b"") -> bytes:
    return HEADER.pack(kind, len(body)) + body
