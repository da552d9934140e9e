"""From a circuit to a design: every number that flotopt reports comes through here."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.model.balance import Balance, solve_balance
from flotopt.model.cells import cell_of
from flotopt.model.circuit import Circuit, PlacedMill
from flotopt.model.constraints import check_constraints
from flotopt.model.design import Design, EconomicsReport, MillReport, StageReport, Stream
from flotopt.model.economics import account
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import CellSize, Objective, Problem
from flotopt.model.regrind import breakage_matrix
from flotopt.model.retrofit import cells_to_buy, describe_changes, is_built, rerouted_streams
from flotopt.model.streams import StreamTable
from flotopt.model.validity import circuit_faults


def evaluate(problem: Problem, circuit: Circuit) -> Design:
    """Balance, size and cost a circuit, feasible or not. Raises InvalidCircuit or NoSteadyState."""
    if faults := circuit_faults(problem, circuit):
        raise InvalidCircuit("; ".join(faults))
    balance = solve_balance(problem, circuit)
    table = StreamTable(problem, circuit, balance)
    outlets = tuple(table.outlet(name) for name in problem.outlets)
    stages = tuple(_stage(problem, circuit, i, balance, table) for i in range(len(circuit.banks)))
    mills = tuple(_mill(problem, circuit, mill, balance) for mill in circuit.mills)
    as_built = problem.retrofit.as_built if problem.retrofit else circuit
    economics = account(problem, outlets, stages, mills, len(rerouted_streams(as_built, circuit)))
    busiest = max(stage.feed.solids_tph for stage in stages)
    design = Design(
        objective=_objective(problem, outlets, economics),
        circuit=circuit,
        feasible=False,
        stages=stages,
        streams=tuple(table.streams),
        outlets=outlets,
        economics=economics,
        circulating_load=max(0.0, busiest / table.streams[0].solids_tph - 1),
        constraints=(),
        mills=mills,
        changes=describe_changes(as_built, circuit),
    )
    constraints = check_constraints(problem, design)
    return replace(design, constraints=constraints, feasible=all(c.satisfied for c in constraints))


def _objective(problem: Problem, outlets: Sequence[Stream], economics: EconomicsReport) -> float:
    if problem.objective in (Objective.GRADE, Objective.RECOVERY):
        assert problem.goal is not None
        outlet = outlets[problem.outlets.index(problem.goal.product)]
        shares = outlet.grades if problem.objective is Objective.GRADE else outlet.recoveries
        return shares.get(problem.goal.element, 0.0)
    value: float | None = getattr(economics, problem.objective.value)
    assert value is not None, "validation lets no objective through without its inputs"
    return 0.0 - value if problem.objective is Objective.CAPITAL else value


def _stage(
    problem: Problem, circuit: Circuit, i: int, balance: Balance, table: StreamTable
) -> StageReport:
    bank, feed = circuit.banks[i], table.bank_feeds[i]
    minutes = float(balance.residence_minutes[i]) or None
    volume = bank.cell_volume_m3
    if volume is None and minutes is not None and problem.has_volumes:
        volume = float(balance.aerated_m3_per_hour[i]) * minutes / 60 / bank.rows
    cell = cell_of(problem, problem.stage(bank.name), volume) if volume else _no_cell(problem)
    to_buy = cells_to_buy(problem, bank)
    froth_tph = float(balance.stream_tph(i, is_tail=False).sum()) / (bank.cells * bank.rows)
    water = feed.water_tph
    return StageReport(
        bank.name,
        bank.cells,
        bank.rows,
        minutes,
        volume,
        feed,
        bare_cost=0.0 if not to_buy else None if cell.price is None else to_buy * cell.price,
        water_added_tph=None if water is None else water - table.water_arriving(bank.name),
        carry_rate_tph_per_m2=froth_tph / cell.froth_area_m2 if cell.froth_area_m2 else None,
        lip_load_tph_per_m=froth_tph / cell.lip_length_m if cell.lip_length_m else None,
    )


def _no_cell(problem: Problem) -> CellSize:
    """A cell of unknown volume has a price only if all cells cost the same."""
    curve = problem.economics.cell_cost
    if curve is None or any(factor and exponent for factor, exponent in curve.terms):
        return CellSize(0.0)
    return CellSize(0.0, curve(0.0))


def _mill(problem: Problem, circuit: Circuit, placed: PlacedMill, balance: Balance) -> MillReport:
    mill = problem.mill(placed.name)
    source = [bank.name for bank in circuit.banks].index(placed.stream.stage)
    feed = balance.stream_tph(source, placed.stream.is_tail)
    discharge = (feed @ breakage_matrix(problem, mill)).tolist()
    power = mill.energy_kwh_per_t * float(feed.sum())
    return MillReport(
        mill.name,
        placed.stream,
        solids_tph=float(feed.sum()),
        power_kw=power,
        bare_cost=0.0 if is_built(problem, placed) else mill.cost_by_kw(power),
        discharge_tph={s.name: tph for s, tph in zip(problem.species, discharge, strict=True)},
    )


def design_of(problem: Problem, circuit: Circuit) -> Design | None:
    """None if the model finds no balance, so that such a circuit is never ranked."""
    try:
        return evaluate(problem, circuit)
    except (InvalidCircuit, NoSteadyState):
        return None
