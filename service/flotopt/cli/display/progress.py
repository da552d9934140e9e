"""Progress on standard error: a live bar on a terminal, and sparse plain lines elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from flotopt.cli.display.terminal import console
from flotopt.report import units
from flotopt.report.objective import objective_of
from flotopt.report.tables.table import optional
from flotopt.report.text import printable, shortened
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.problem_pb2 import Problem

SECONDS_BETWEEN_LINES, LONGEST_STRUCTURE = 10.0, 200
COMPILING = "Compiling the solver for this machine. Only the first run waits for this."
PHASES = {
    pb.PHASE_COMPILING: "Compiling",
    pb.PHASE_SEARCH: "Searching",
    pb.PHASE_DIVERSIFICATION: "Diversifying",
    pb.PHASE_INTENSIFICATION: "Intensifying",
    pb.PHASE_POLISH: "Polishing",
    pb.PHASE_PROOF: "Proving",
    pb.PHASE_DIAGNOSIS: "Diagnosing",
    pb.PHASE_SCORING: "Scoring",
    pb.PHASE_FITTING: "Fitting",
    pb.PHASE_DRAWING: "Drawing",
    pb.PHASE_ENUMERATION: "Enumerating",
    pb.PHASE_RESTARTS: "Restarting",
}
_JUMPS = (pb.PHASE_DIVERSIFICATION, pb.PHASE_INTENSIFICATION)


@contextmanager
def live_progress(problem: Problem | None = None) -> Iterator[Callable[[pb.Progress], None]]:
    """Yields the callback for each Progress. The problem gives the objective its unit."""
    out, unit = console(stderr=True), objective_of(problem or Problem()).unit
    if not out.is_interactive:
        yield _Lines(out, unit).show
        return
    bar = _Bar(out, unit)
    with Live(bar, console=out, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield bar.show


class _Lines:
    """A line when a phase is first reached, and otherwise a few in a minute."""

    def __init__(self, out: Console, unit: units.Unit) -> None:
        self.out, self.unit = out, unit
        self.seen: set[int] = set()
        self.last = 0.0

    def show(self, progress: pb.Progress) -> None:
        phase = pb.PHASE_SEARCH if progress.phase in _JUMPS else progress.phase
        if phase in self.seen and time.monotonic() - self.last < SECONDS_BETWEEN_LINES:
            return
        self.seen.add(phase)
        self.last = time.monotonic()
        if phase == pb.PHASE_COMPILING:
            self.out.print(COMPILING, soft_wrap=True)
            return
        facts = ", ".join([*_counts(progress), *_standing(progress, self.unit)])
        line = f"{progress.seconds:6.1f} s  {PHASES.get(phase, 'Working')}  {facts}"
        if progress.current.stages:
            line += f"  now {shortened(structure_line(progress.current), LONGEST_STRUCTURE)}"
        self.out.print(line.rstrip(), soft_wrap=True)


class _Bar:
    def __init__(self, out: Console, unit: units.Unit) -> None:
        self.out, self.unit = out, unit
        self.progress = pb.Progress()
        self.started = time.monotonic()

    def show(self, progress: pb.Progress) -> None:
        if progress.phase == pb.PHASE_COMPILING != self.progress.phase:
            self.out.print(COMPILING)
        self.progress = progress

    def __rich__(self) -> RenderableType:
        now = self.progress
        waiting = now.phase in (pb.PHASE_UNSPECIFIED, pb.PHASE_COMPILING)
        done = now.steps_done / now.steps if now.steps else now.fraction_done
        seconds = time.monotonic() - self.started if waiting else now.seconds
        top = Table.grid(padding=(0, 1))
        top.add_row(
            Text(PHASES.get(now.phase, "Waiting").ljust(12), style="bold cyan"),
            ProgressBar(1.0, done, width=24, pulse=waiting),
            Text("  ".join([units.SECONDS.text(round(seconds, 1)), *_counts(now)]), no_wrap=True),
        )
        lines = []
        if standing := _standing(now, self.unit):
            lines.append(Text("   ".join(standing), no_wrap=True, overflow="ellipsis"))
        if now.current.stages:
            structure = f"now  {structure_line(now.current)}"
            lines.append(Text(structure, style="dim", no_wrap=True, overflow="ellipsis"))
        return Group(top, *lines)


def structure_line(circuit: Circuit) -> str:
    """Each unit, with where its two streams go: "R→C1/S1"."""
    routes = [f"{s.name}→{s.concentrate_to}/{s.tail_to}" for s in circuit.stages]
    routes += [f"{s.name}→{s.first_to}/{s.second_to}" for s in circuit.splitters]
    return printable(" ".join(routes))


def _counts(progress: pb.Progress) -> list[str]:
    counts = [f"{progress.steps_done:,} of {progress.steps:,}"] if progress.steps else []
    if progress.phase == pb.PHASE_PROOF:
        counts.append(f"node {progress.nodes:,}")
    elif progress.phase == pb.PHASE_ENUMERATION:
        counts.append(f"{100 * progress.fraction_done:.0f} % done")
    elif progress.iteration:
        counts.append(f"iteration {progress.iteration:,}")
    return counts


def _standing(progress: pb.Progress, unit: units.Unit) -> list[str]:
    figures = (
        ("best", "best_objective", unit),
        ("bound", "bound", unit),
        ("gap", "gap", units.GAP),
    )
    return [
        f"{name} {shown.text(value)}"
        for name, field, shown in figures
        if (value := optional(progress, field)) is not None
    ]
