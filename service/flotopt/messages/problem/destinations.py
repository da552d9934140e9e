"""Where streams may go, with the shorthands "any", "above" and "below" spelt out."""

from collections.abc import Sequence

from flotopt.messages.faults import Faults, quoted
from flotopt.model.circuit import StreamId
from flotopt.model.problem import TAILINGS
from flotopt_client.v1 import problem_pb2 as pb

SHORTHANDS = ("any", "above", "below")

Routes = tuple[tuple[str, ...], tuple[str, ...]]


class Destinations:
    def __init__(self, problem: pb.Problem, faults: Faults) -> None:
        self._faults = faults
        self._stages = [stage.name for stage in problem.stages]
        self._splitters = [splitter.name for splitter in problem.splitters]
        self._units = [*self._stages, *self._splitters]
        self._milled = {stream for mill in problem.mills for stream in mill.streams}
        if any(not mill.streams for mill in problem.mills):
            self._milled |= {f"{s.name}.first" for s in problem.splitters if s.cut_size_um}
        self._all = [*self._units, *(product.name for product in problem.products), TAILINGS]
        self._ladder = list(problem.ladder)
        self._check_names(problem)
        self._check_ladder()

    def of_feed(self, names: Sequence[str], path: str = "feed_to") -> tuple[str, ...]:
        if not names:
            self._faults.add(path, "is required: name the stages that may take the feed")
        allowed = []
        for index, name in enumerate(names):
            if name not in (*self._units, "any"):
                self._faults.unknown(f"{path}[{index}]", "stage", name, self._units)
            allowed += self._units if name == "any" else [name]
        return tuple(dict.fromkeys(allowed))

    def _of_stream(self, stream: StreamId, names: Sequence[str], path: str) -> tuple[str, ...]:
        stage = stream.unit
        allowed = [
            destination
            for index, name in enumerate(names)
            for destination in self._expand(stream, name, f"{path}[{index}]")
        ]
        if not names:
            self._faults.add(path, "is required: name at least one destination")
        elif not allowed and not self._faults.under(path):
            self._faults.add(path, f"leads nowhere: {stage} is at that end of the ladder")
        return tuple(dict.fromkeys(allowed))

    def of_unit(self, message: pb.Stage | pb.Splitter, outlets: Sequence[str], path: str) -> Routes:
        first, second = (
            self._of_stream(
                StreamId(message.name, o), getattr(message, f"{o}_to"), f"{path}.{o}_to"
            )
            for o in outlets
        )
        is_ground = message.name in self._splitters and any(
            f"{message.name}.{outlet}" in self._milled for outlet in outlets
        )
        if len(first) == 1 and first == second and not message.optional and not is_ground:
            cause = f"no valid circuit: both streams can only go to {first[0]}"
            self._faults.add(f"{path}.{outlets[1]}_to", cause)
        return first, second

    def _expand(self, stream: StreamId, name: str, path: str) -> list[str]:
        stage = stream.unit
        if name == "any":
            return [other for other in self._all if other != stage]
        if name in SHORTHANDS:
            return self._along_ladder(stage, name, path)
        if name == stage and stage not in self._splitters:
            self._faults.add(path, f"{stage} cannot send a stream to itself")
        elif name == stage and str(stream) not in self._milled:
            cause = f"a loop with no way out, unless a mill may stand on {stream}"
            self._faults.add(path, f"{stage} sends a stream to itself: {cause}")
        elif name not in self._all:
            self._faults.unknown(path, "destination", name, [*self._all, *SHORTHANDS])
        return [name]

    def _along_ladder(self, stage: str, direction: str, path: str) -> list[str]:
        """The nearest stage comes first."""
        if stage not in self._ladder:
            self._faults.add(path, f"{quoted(direction)} needs {stage} to be listed in `ladder`")
            return []
        rung = self._ladder.index(stage)
        return self._ladder[rung + 1 :] if direction == "above" else self._ladder[:rung][::-1]

    def _check_names(self, problem: pb.Problem) -> None:
        owners: dict[str, str] = {}
        for noun in ("stage", "splitter", "product"):
            for index, entry in enumerate(getattr(problem, f"{noun}s")):
                path, name = f"{noun}s[{index}].name", entry.name
                if name in (TAILINGS, *SHORTHANDS):
                    self._faults.add(path, f"{quoted(name)} is reserved; choose another name")
                elif name and (owner := owners.setdefault(name, noun)) != noun:
                    self._faults.add(path, f"duplicate name {quoted(name)}; a {owner} has it")

    def _check_ladder(self) -> None:
        for index, name in enumerate(self._ladder):
            if name not in self._stages:
                self._faults.unknown(f"ladder[{index}]", "stage", name, self._stages)
            elif name in self._ladder[:index]:
                self._faults.add(f"ladder[{index}]", f"{name} is listed twice")
