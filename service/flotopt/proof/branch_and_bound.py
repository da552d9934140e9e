"""Branch and bound: show that no design beats the incumbent, or find the one that does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from flotopt.kernels.candidates import decode
from flotopt.kernels.records import CANDIDATE, FEED, NONE, Record, Scorer
from flotopt.kernels.solution import Solution
from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.model.evaluate import design_of
from flotopt.model.problem import Problem
from flotopt.proof.kernels.branch import CLOSED, FULL, LEAF, explore
from flotopt.proof.kernels.node import TICKS
from flotopt.proof.open_nodes import OpenNodes, whole_boxes
from flotopt.proof.relaxation import Relaxation

GAP_USED = 0.9  # of the gap allowed, so that the reported one is under it whatever the rounding
MOST_KEPT_BOXES = 5_000


@dataclass(frozen=True)
class Remainder:
    """What a proof has yet to rule out, in the objective's own unit."""

    incumbent: Circuit
    boxes: NDArray[np.int32]
    bound: float  # of those boxes
    floor: float  # of all else
    nodes: int  # explored so far


class Sizer(Protocol):
    """What a proof asks of the search: the best sizes for a structure that it comes upon."""

    problem: Problem
    scorer: Scorer
    plant: Record
    no_multipliers: Floats

    def identified(self, record: Record) -> Record: ...

    def fitted(self, record: Record, multipliers: Floats) -> Solution: ...


class Proof:
    """A proof in progress. `bound` is valid after every step."""

    def __init__(
        self,
        space: Sizer,
        incumbent: Solution | None,
        gap: float,
        improve: Callable[[Solution], Solution] = lambda solution: solution,
        rescue: Callable[[Solution, Solution | None], Solution] = lambda solution, _: solution,
    ) -> None:
        """`improve` is given each design that beats the incumbent, and may return a better one.

        `rescue` may mend a design that just breaks a limit; it is given the incumbent too.
        """
        self._space, self._gap, self._improve, self._rescue = space, gap, improve, rescue
        self.incumbent = incumbent
        self._open: OpenNodes
        self._floor: float
        self.nodes, self.ran_out_of_room = 0, False
        self._plant_tree()

    @property
    def work_seconds(self) -> float:
        """A count of the arithmetic done, in the time that it would take on a typical core."""
        return 1e-9 * int(self._state["work"])

    @property
    def closed(self) -> bool:
        """No open node can hold a better design; with no incumbent, a feasible one."""
        return bool(max(self._top, self._floor) <= self._state["cutoff"])

    @property
    def stuck(self) -> bool:
        """More work cannot lower the bound."""
        return bool(self._top <= max(self._floor, self._state["cutoff"]))

    @property
    def bound(self) -> float | None:
        bound = max(self._top, self._floor, self._state["cutoff"]) * self._relaxation.scale
        return float(bound) if self.incumbent is not None and bound < math.inf else None

    def remainder(self) -> Remainder | None:
        """For another attempt to go on from. None if it is too much to keep."""
        boxes, scale = self._open.covering_boxes(MOST_KEPT_BOXES), self._relaxation.scale
        if boxes is None or self.incumbent is None:
            return None
        floor = max(self._floor, float(self._state["cutoff"]))
        circuit = decode(self._space.problem, self.incumbent.record)
        return Remainder(circuit, boxes, self._top * scale, floor * scale, self.nodes)

    def resume(self, earlier: Remainder) -> None:
        """Call before the first step, with an incumbent."""
        scale, boxes = self._relaxation.scale, earlier.boxes.tolist()
        self._open = OpenNodes(self._space.plant, self._state, boxes, earlier.bound / scale)
        self._floor = earlier.floor / scale

    def advance(self, nodes: int) -> None:
        """Explore up to this many nodes, then look for a better design in the last of them."""
        space, state = self._space, self._state
        status = explore(space.plant, state, self._open.tree, space.scorer.halt, nodes)
        self.nodes += int(state["nodes"])
        state["nodes"] = 0
        if status == FULL:
            self._floor = max(self._floor, self._open.forget_lower_half())
            self.ran_out_of_room = True
        elif status == LEAF:
            self._settle_leaf()
        elif status != CLOSED and state["complete"]:
            self._offer(space.fitted(self._design_in_hand(), space.no_multipliers))

    @property
    def _top(self) -> float:
        return self._open.highest_bound

    def _plant_tree(self) -> None:
        space, incumbent = self._space, self.incumbent
        scale = abs(incumbent.objective) if incumbent and incumbent.objective else 1.0
        self._relaxation = Relaxation(space.problem, space.plant, scale)
        self._state = state = self._relaxation.record
        self._floor = -math.inf  # the highest bound of any node given up
        self._aim()
        self._open = OpenNodes(space.plant, state, whole_boxes(space.plant, state))

    def _aim(self) -> None:
        best = self.incumbent.objective if self.incumbent else None
        margin = GAP_USED * self._gap * max(abs(best or 0.0), 1.0)
        self._relaxation.aim_above(None if best is None else best + margin)

    def _offer(self, solution: Solution) -> None:
        had = self.incumbent
        solution = self._rescue(solution, had)
        if not solution.feasible or (had is not None and solution.objective <= had.objective):
            return
        self.incumbent = self._improve(solution)
        if had is None:
            self._plant_tree()  # so far it looked for any feasible design, not the best
        else:
            self._aim()

    def _design_in_hand(self) -> Record:
        """The centre of the last node."""
        state, plant = self._state, self._space.plant
        design = np.zeros(1, CANDIDATE)[0]
        design["route"], design["mill"] = NONE, NONE
        streams = 2 * int(plant["stages"])
        design["route"][:streams], design["route"][FEED] = (
            state["route"][:streams],
            state["route"][FEED],
        )
        n = streams // 2
        design["cells"][:n] = np.clip(state["cells"][:n].sum(axis=1) // 2, *plant["cells"][:n].T)
        design["rows"] = plant["rows"][:, 0]
        least, most = (plant["cells"][:n] * plant["minutes"][:n]).T
        share = state["ticks"][:n].mean(axis=1) / TICKS
        centre = least ** (1 - share) * most**share / design["cells"][:n]
        design["minutes"][:n] = np.clip(centre, *plant["minutes"][:n].T)
        return self._space.identified(design)

    def _settle_leaf(self) -> None:
        """A node that is one design, or all but one: judge that design with the model itself."""
        state, space = self._state, self._space
        record, priority = self._design_in_hand(), float(state["priority"])
        self._offer(space.fitted(record, space.no_multipliers))
        if state is not self._state:
            return
        used = state["route"][: 2 * int(space.plant["stages"]) : 2] != NONE
        ranged = (np.diff(space.plant["minutes"])[: len(used), 0] > 0) & used
        if not ranged.any():
            design = design_of(space.problem, decode(space.problem, record))
            if design is None or not design.feasible:
                return
            priority = design.objective / self._relaxation.scale if self.incumbent else 0.0
        self._floor = max(self._floor, priority)
