"""Where streams may go, with the shorthands "any", "above" and "below" spelt out."""

from collections.abc import Sequence

from flotopt.messages.faults import Faults, quoted
from flotopt.model.problem import TAILINGS
from flotopt_client.v1 import problem_pb2 as pb

SHORTHANDS = ("any", "above", "below")


class Destinations:
    def __init__(self, problem: pb.Problem, faults: Faults) -> None:
        self._faults = faults
        self._stages = [stage.name for stage in problem.stages]
        self._all = [*self._stages, *(product.name for product in problem.products), TAILINGS]
        self._ladder = list(problem.ladder)
        self._check_names(problem)
        self._check_ladder()

    def of_feed(self, names: Sequence[str]) -> tuple[str, ...]:
        if not names:
            self._faults.add("feed_to", "is required: name the stages that may take the feed")
        allowed = []
        for index, name in enumerate(names):
            if name not in (*self._stages, "any"):
                self._faults.unknown(f"feed_to[{index}]", "stage", name, self._stages)
            allowed += self._stages if name == "any" else [name]
        return tuple(dict.fromkeys(allowed))

    def of_stream(self, stage: str, names: Sequence[str], path: str) -> tuple[str, ...]:
        allowed = [
            destination
            for index, name in enumerate(names)
            for destination in self._expand(stage, name, f"{path}[{index}]")
        ]
        if not names:
            self._faults.add(path, "is required: name at least one destination")
        elif not allowed and not self._faults.under(path):
            self._faults.add(path, f"leads nowhere: {stage} is at that end of the ladder")
        return tuple(dict.fromkeys(allowed))

    def _expand(self, stage: str, name: str, path: str) -> list[str]:
        if name == "any":
            return [other for other in self._all if other != stage]
        if name in SHORTHANDS:
            return self._along_ladder(stage, name, path)
        if name == stage:
            self._faults.add(path, f"{stage} cannot send a stream to itself")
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
        named = [(f"stages[{i}].name", name) for i, name in enumerate(self._stages)]
        for index, product in enumerate(problem.products):
            named.append((path := f"products[{index}].name", product.name))
            if product.name and product.name in self._stages:
                self._faults.add(path, f"duplicate name {quoted(product.name)}; a stage has it")
        for path, name in named:
            if name in (TAILINGS, *SHORTHANDS):
                self._faults.add(path, f"{quoted(name)} is reserved; choose another name")

    def _check_ladder(self) -> None:
        for index, name in enumerate(self._ladder):
            if name not in self._stages:
                self._faults.unknown(f"ladder[{index}]", "stage", name, self._stages)
            elif name in self._ladder[:index]:
                self._faults.add(f"ladder[{index}]", f"{name} is listed twice")
