"""The nodes that a proof has yet to rule out, in a pool of fixed size."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flotopt.kernels.records import FEED, NONE, Record
from flotopt.proof.kernels.branch import Tree
from flotopt.proof.kernels.node import TICKS, node_length

POOL_BYTES = 100_000_000
FIRST_STRIDE = 0.01

# The feed's stage; then, for each stage, its two routes and the ends of its cells and its ticks.
Box = Sequence[float]


def whole_boxes(plant: Record, state: Record) -> list[Box]:
    """A box for each stage that may take the feed. Together they hold every design."""
    n = int(plant["stages"])
    ticks = TICKS * (plant["minutes"][:n, 0] < plant["minutes"][:n, 1])
    ranges = np.column_stack([np.full((n, 2), NONE), plant["cells"][:n], 0 * ticks, ticks])
    firsts = plant["choices"][FEED, : plant["choice_count"][FEED]].tolist()
    return [[first, *ranges.ravel()] for first in firsts if state["twin"][first] == NONE]


class OpenNodes:
    def __init__(
        self, plant: Record, state: Record, boxes: Sequence[Box], bound: float = math.inf
    ) -> None:
        self._stages = int(plant["stages"])
        self._state, rows = state, int(state["rows"])
        length = node_length(int(plant["stages"]), rows)
        capacity = POOL_BYTES // (4 * length + 16)
        spare = np.arange(capacity - 1, -1, -1, dtype=np.int32)
        pool = np.empty((capacity, length), np.float32)
        self.tree = Tree(pool, np.empty(capacity), np.empty(capacity, np.int32), spare)
        for slot, box in enumerate(boxes):
            pool[slot] = *box, *(0.0, FIRST_STRIDE) * rows
            self.tree.bounds[slot], self.tree.slots[slot] = bound, slot
        state["size"], state["spare"] = len(boxes), capacity - len(boxes)

    @property
    def highest_bound(self) -> float:
        return float(self.tree.bounds[0]) if self._state["size"] else -math.inf

    def covering_boxes(self, most: int) -> NDArray[np.int32] | None:
        """Few boxes that hold every open node: hulls of neighbours, as fine as `most` allows."""
        size = int(self._state["size"])
        slots = self.tree.slots[:size][self.tree.bounds[:size] > self._state["cutoff"]]
        boxes = self.tree.pool[slots, : 1 + 6 * self._stages].astype(np.int32)
        part = np.r_[0, np.tile(np.arange(6), self._stages)]
        mixing = np.random.default_rng(0).integers(1, 2**62, len(part))
        routings = boxes[:, part < 2] @ mixing[part < 2]
        groups = None
        for pieces in (1, 2, 4, 8, 16, 32):
            keys = routings + (boxes[:, part == 4] // (TICKS // pieces + 1)) @ mixing[part == 4]
            if len(np.unique(keys)) > most:
                break
            groups = keys
        if groups is None or not len(boxes):
            return None
        order = np.argsort(groups)
        starts = np.unique(groups[order], return_index=True)[1]
        low, high = (end.reduceat(boxes[order], starts) for end in (np.minimum, np.maximum))
        if (low != high)[:, part < 2].any():  # two routings shared a key
            return None
        return np.where(part % 2, high, low)

    def forget_lower_half(self) -> float:
        """Make room, and return the highest bound forgotten: the proof can never get below it."""
        tree, state = self.tree, self._state
        size, spare = int(state["size"]), int(state["spare"])
        order = np.argpartition(-tree.bounds[:size], size // 2)
        kept, lost = order[: size // 2], order[size // 2 :]
        kept = kept[np.argsort(-tree.bounds[kept], kind="stable")]  # sorted is a heap
        forgotten = float(tree.bounds[lost].max())
        tree.spare[spare : spare + len(lost)] = tree.slots[lost]
        tree.bounds[: len(kept)], tree.slots[: len(kept)] = tree.bounds[kept], tree.slots[kept]
        state["size"], state["spare"] = len(kept), spare + len(lost)
        return forgotten
