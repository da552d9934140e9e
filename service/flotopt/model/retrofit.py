"""What a circuit changes in the plant as built, and so what must be paid for."""

from flotopt.model.circuit import Bank, Circuit, PlacedMill
from flotopt.model.problem import Problem


def built_cells(problem: Problem, stage: str) -> int:
    built = problem.retrofit.as_built.bank(stage) if problem.retrofit else None
    return built.cells * built.rows if built else 0


def cells_to_buy(problem: Problem, bank: Bank) -> int:
    return max(0, bank.cells * bank.rows - built_cells(problem, bank.name))


def is_built(problem: Problem, mill: PlacedMill) -> bool:
    """A mill that moves to another stream is paid for again."""
    return problem.retrofit is not None and mill in problem.retrofit.as_built.mills


def rerouted_streams(as_built: Circuit, circuit: Circuit) -> list[str]:
    """A sentence for each stream that both plants have and that goes somewhere new."""
    routes = [("The feed", as_built.feed_to, circuit.feed_to)]
    for bank in circuit.banks:
        if old := as_built.bank(bank.name):
            routes.append(
                (f"The concentrate of {bank.name}", old.concentrate_to, bank.concentrate_to)
            )
            routes.append((f"The tail of {bank.name}", old.tail_to, bank.tail_to))
    return [f"{name} goes to {new} instead of {old}." for name, old, new in routes if old != new]


def new_banks(as_built: Circuit, circuit: Circuit) -> list[Bank]:
    return [bank for bank in circuit.banks if as_built.bank(bank.name) is None]


def describe_changes(as_built: Circuit, circuit: Circuit) -> tuple[str, ...]:
    changes = rerouted_streams(as_built, circuit)
    changes += [
        f"Stage {bank.name} is added, with its concentrate to {bank.concentrate_to} and its tail "
        f"to {bank.tail_to}."
        for bank in new_banks(as_built, circuit)
    ]
    for old in as_built.banks:
        bank = circuit.bank(old.name)
        if bank is None:
            changes.append(f"Stage {old.name} is taken out of use.")
        elif (bank.rows, bank.cells) != (old.rows, old.cells):
            changes.append(f"Stage {old.name} has {_layout(bank)} cells instead of {_layout(old)}.")
    for mills, others, verb in (
        (circuit.mills, as_built.mills, "added"),
        (as_built.mills, circuit.mills, "taken out of use"),
    ):
        changes += [f"Mill {m.name} on {m.stream} is {verb}." for m in mills if m not in others]
    return tuple(changes)


def _layout(bank: Bank) -> str:
    return f"{bank.rows} × {bank.cells}" if bank.rows > 1 else str(bank.cells)
