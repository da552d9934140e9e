"""What a circuit changes in the plant as built, and so what must be paid for."""

from collections.abc import Collection
from typing import Any

from flotopt.model.circuit import Bank, Circuit, PlacedMill, streams_of
from flotopt.model.problem import Problem


def built_cells(problem: Problem, stage: str) -> int:
    built = problem.retrofit.as_built.bank(stage) if problem.retrofit else None
    return built.cells * built.rows if built else 0


def cells_to_buy(problem: Problem, bank: Bank) -> int:
    return max(0, bank.cells * bank.rows - built_cells(problem, bank.name))


def is_built(problem: Problem, mill: PlacedMill) -> bool:
    """A mill that moves to another stream is paid for again."""
    return problem.retrofit is not None and mill in problem.retrofit.as_built.mills


def stands_already(problem: Problem, unit: str) -> bool:
    return problem.retrofit is not None and problem.retrofit.as_built.unit(unit) is not None


def rerouted_streams(as_built: Circuit, circuit: Circuit) -> list[str]:
    """A sentence for each stream that both plants have and that goes somewhere new."""
    feeds = ["the feed", *(f"the feed {feed.name}" for feed in circuit.extra_feeds)]
    routes = list(zip(feeds, as_built.feed_routes, circuit.feed_routes, strict=True))
    before = as_built.routes
    routes += [(s.in_words, before[s], to) for s, to in circuit.routes.items() if s in before]
    return [f"T{name[1:]} goes to {to} instead of {old}." for name, old, to in routes if old != to]


def new_banks(as_built: Circuit, circuit: Circuit) -> list[Bank]:
    return [bank for bank in circuit.banks if as_built.bank(bank.name) is None]


def describe_changes(
    as_built: Circuit, circuit: Circuit, idle: Collection[str] = ()
) -> tuple[str, ...]:
    """`idle` names the units of the circuit that get no feed."""
    changes = rerouted_streams(as_built, circuit)
    for unit in circuit.units:
        if as_built.unit(unit.name) is None and unit.name not in idle:
            ways = " and ".join(f"its {s.noun} to {to}" for s, to in streams_of(unit))
            changes.append(f"{unit.noun.title()} {unit.name} is added, with {ways}.")
    for old in as_built.units:
        new: Any = circuit.unit(old.name)
        change = "is taken out of use" if new is None else new.change_from(old)
        if old.name in idle and circuit != as_built:
            change = "is left idle"
        changes += [f"{old.noun.title()} {old.name} {change}."] if change else []
    for mills, others, verb in (
        (circuit.mills, as_built.mills, "added"),
        (as_built.mills, circuit.mills, "taken out of use"),
    ):
        changes += [f"Mill {m.name} on {m.stream} is {verb}." for m in mills if m not in others]
    return tuple(changes)
