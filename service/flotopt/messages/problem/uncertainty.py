"""Problem.uncertainty as the studies take it, or every reason why it cannot be."""

import math

import numpy as np

from flotopt.messages.faults import Faults, quoted
from flotopt.messages.fields import fields_of, stated
from flotopt.messages.problem.products import TROY_OUNCES_PER_TONNE
from flotopt.messages.value_checks import check_names
from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem
from flotopt.studies.sampling import REPLICATES
from flotopt.studies.uncertainty import (
    Distribution,
    Draws,
    RiskMeasure,
    Scenario,
    Shape,
    Uncertainty,
    inputs_of,
    listed_conditions,
    local_inputs_of,
    vary_by_stage,
)
from flotopt_client.v1 import problem_pb2 as pb

MAX_SAMPLES = 10_000
MAX_FACTOR = 20  # so that 110, typed for 110 %, is refused
MAX_STAGE_FACTORS = 4_000_000  # scenarios × stages × species, where any input names a stage
DRAWN_COMPLIANCE = 0.9  # a sample has tails, in which no design keeps its limits


def read_uncertainty(source: pb.Problem, problem: Problem, faults: Faults) -> Uncertainty:
    """The result is fit for use only if no fault is added."""
    message, inputs = source.uncertainty, {*inputs_of(problem), *local_inputs_of(problem)}
    _check_size(message, problem, faults)
    drawn = message.HasField("draws")
    if drawn and (message.scenarios or message.distributions):
        faults.add("uncertainty.draws", "cannot stand beside scenarios or distributions")
    elif not drawn and bool(message.scenarios) == bool(message.distributions):
        needed = "not both" if message.scenarios else "to say what varies"
        faults.add("uncertainty", f"needs either scenarios or distributions, {needed}")
    distributions = [
        _read_distribution(entry, f"uncertainty.distributions[{d}]", inputs, faults)
        for d, entry in enumerate(message.distributions)
    ]
    measure = fields_of(message.DESCRIPTOR)["maximise"].short_name(message.maximise or 1)
    samples = min(len(message.draws.rows) // 4 or Uncertainty.samples, Uncertainty.samples)
    uncertainty = Uncertainty(
        scenarios=_read_scenarios(source, problem, inputs, faults),
        distributions=tuple(distributions),
        correlation=_read_correlations(message, faults),
        draws=_read_draws(message.draws, problem, inputs, faults) if drawn else None,
        samples=stated(message, "samples", samples),
        fresh_samples=stated(message, "fresh_samples", Uncertainty.fresh_samples),
        maximise=RiskMeasure(measure),
        tail_share=stated(message, "tail_share", Uncertainty.tail_share),
        compliance=stated(
            message, "compliance", DRAWN_COMPLIANCE if drawn else Uncertainty.compliance
        ),
        notes=tuple(message.draws.cautions),
    )
    for name, least in (("samples", 1), ("fresh_samples", REPLICATES)):
        if not least <= getattr(uncertainty, name) <= MAX_SAMPLES:
            faults.add(f"uncertainty.{name}", f"must be from {least} to {MAX_SAMPLES:,}")
        elif stated(message, name) is not None and message.scenarios:
            faults.add(f"uncertainty.{name}", "applies to distributions, not to listed scenarios")
    for name in ("tail_share", "compliance"):
        if not 0 < getattr(uncertainty, name) <= 1:
            faults.add(f"uncertainty.{name}", "must be a share above 0 and at most 1")
    if uncertainty.draws and len(message.draws.rows) < uncertainty.samples + REPLICATES:
        faults.add("uncertainty.samples", f"must leave {REPLICATES} draws to score the design on")
    return uncertainty


def _check_size(message: pb.Uncertainty, problem: Problem, faults: Faults) -> None:
    names = [*message.draws.inputs, *(d.input for d in message.distributions)]
    names += [name for scenario in message.scenarios for name in scenario.factors]
    count = len(message.scenarios) or len(message.draws.rows)
    count = count or max(message.samples, message.fresh_samples or Uncertainty.fresh_samples)
    most = MAX_STAGE_FACTORS // max(len(problem.stages) * len(problem.species), 1)
    if count > most and vary_by_stage(names):
        faults.add(
            "uncertainty",
            f"has {count:,} scenarios, but with inputs that vary by stage a problem of this size "
            f"may have {most:,}",
        )


def _read_draws(
    message: pb.Draws, problem: Problem, inputs: set[str], faults: Faults
) -> Draws | None:
    path, species = "uncertainty.draws", [species.name for species in problem.species]
    for n, name in enumerate(message.inputs):
        _check_input(name, f"{path}.inputs[{n}]", inputs, faults)
    if not message.inputs or len(set(message.inputs)) < len(message.inputs):
        faults.add(f"{path}.inputs", "must name at least one input, and each only once")
    if len(message.rows) < 2 * REPLICATES:
        faults.add(f"{path}.rows", f"has {len(message.rows)} draws; give at least {2 * REPLICATES}")
    for r, row in enumerate(message.rows):
        if len(row.factors) != len(message.inputs):
            counts = f"has {len(row.factors)} factors for {len(message.inputs)} inputs"
            faults.add(f"{path}.rows[{r}].factors", counts)
    for name in sorted(set(message.laboratory_rates_per_minute) - set(species)):
        faults.unknown(f"{path}.laboratory_rates_per_minute", "species", name, species)
    if faults.under(path):
        return None
    factors = np.array([row.factors for row in message.rows])
    return Draws(tuple(message.inputs), factors, dict(message.laboratory_rates_per_minute))


def _read_scenarios(
    source: pb.Problem, problem: Problem, inputs: set[str], faults: Faults
) -> tuple[Scenario, ...]:
    entries, path = source.uncertainty.scenarios, "uncertainty.scenarios"
    check_names([entry.name for entry in entries], path, faults)
    scenarios = []
    for s, entry in enumerate(entries):
        for name, factor in sorted(entry.factors.items()):
            _check_input(name, f"{path}[{s}].factors", inputs, faults)
            _check_factor(factor, f"{path}[{s}].factors.{name}", faults)
        values = {
            name: _read_value(source, name, value, f"{path}[{s}].values", inputs, faults)
            for name, value in sorted(entry.values.items())
        }
        weight = stated(entry, "weight", 1.0)
        if weight < 0:
            faults.add(f"{path}[{s}].weight", "must not be negative")
        scenarios.append(Scenario(entry.name, weight, dict(entry.factors), values))
    if scenarios and not any(scenario.weight > 0 for scenario in scenarios):
        faults.add(path, "every weight is zero; at least one must be above zero")
    if scenarios and not faults.under("uncertainty"):
        fed = listed_conditions(problem, scenarios).feed_tph.sum(axis=1)
        for s in np.flatnonzero(fed <= 0).tolist():
            faults.add(f"{path}[{s}]", "has no feed")
    return tuple(scenarios)


def _check_input(name: str, path: str, inputs: set[str], faults: Faults) -> None:
    if name not in inputs:
        faults.unknown(path, "input", name, sorted(inputs))


def _check_factor(factor: float, path: str, faults: Faults) -> None:
    if not 0 <= factor <= MAX_FACTOR:
        faults.add(
            path, f"is {factor:g}, but a factor runs from 0 to {MAX_FACTOR}: 1.1 is 10 % more"
        )


def _read_value(
    source: pb.Problem, name: str, value: float, path: str, inputs: set[str], faults: Faults
) -> float:
    _check_input(name, path, inputs, faults)
    kind, _, element = name.partition(".")
    if name in inputs and kind not in ("feed", "price"):
        faults.add(f"{path}.{name}", "stands for several numbers, so give it under factors")
    if value < 0:
        faults.add(f"{path}.{name}", "must not be negative")
    if kind != "price":
        return value
    payables = [p.payables[element] for p in source.products if element in p.payables]
    in_ounces = {bool(payable.price_per_troy_ounce) for payable in payables}
    if len(in_ounces) > 1:
        faults.add(f"{path}.{name}", "is priced both per tonne and per troy ounce; give a factor")
    return value * TROY_OUNCES_PER_TONNE if in_ounces == {True} else value


def _read_distribution(
    message: pb.Distribution, path: str, inputs: set[str], faults: Faults
) -> Distribution:
    _check_input(message.input, f"{path}.input", inputs, faults)
    shapes = fields_of(message.DESCRIPTOR)["shape"]
    if not message.shape:
        faults.add(f"{path}.shape", f"is required: choose from {', '.join(shapes.choices)}")
        return Distribution(message.input, Shape.NORMAL)
    shape = Shape(shapes.short_name(message.shape))
    bounded = shape in (Shape.UNIFORM, Shape.TRIANGULAR)
    needed = ("min", "max") if bounded else ("spread",)
    unused = {Shape.UNIFORM: ("centre", "spread"), Shape.TRIANGULAR: ("spread",)}.get(shape, ())
    given = {name: stated(message, name) for name in ("centre", "spread", "min", "max")}
    for name, value in given.items():
        if value is None and name in needed:
            faults.add(f"{path}.{name}", f"is required by a {shape.value} distribution")
        elif value is not None and name in unused:
            faults.add(f"{path}.{name}", f"has no meaning in a {shape.value} distribution")
        elif value is not None:
            _check_factor(value, f"{path}.{name}", faults)
    found = Distribution(message.input, shape, **{n: v for n, v in given.items() if v is not None})
    if found.min > found.max:
        faults.add(path, f"min {found.min:g} is above max {found.max:g}")
    elif shape is not Shape.UNIFORM and not found.min <= found.centre <= found.max:
        faults.add(f"{path}.centre", f"{found.centre:g} is not between min and max")
    elif found.max == 0 or (not bounded and found.centre == 0):
        faults.add(path, "the factor must be centred above 0")
    elif found.spread > found.centre:
        faults.add(f"{path}.spread", "is above the centre; it is a fraction, so write 0.05 for 5 %")
    return found


def _read_correlations(message: pb.Uncertainty, faults: Faults) -> Floats | None:
    index: dict[str, int] = {}
    for d, distribution in enumerate(message.distributions):
        if index.setdefault(distribution.input, d) != d:
            path = f"uncertainty.distributions[{d}].input"
            faults.add(path, f"{quoted(distribution.input)} already has a distribution")
    if not message.correlations:
        return None
    matrix = np.full((len(message.distributions),) * 2, math.nan)
    np.fill_diagonal(matrix, 1)
    for c, entry in enumerate(message.correlations):
        path = f"uncertainty.correlations[{c}]"
        for end in ("first", "second"):
            if getattr(entry, end) not in index:
                faults.unknown(f"{path}.{end}", "distribution", getattr(entry, end), index)
        if abs(entry.coefficient) > 1:
            faults.add(f"{path}.coefficient", "must be from -1 to 1")
        elif entry.first in index and entry.second in index:
            a, b = index[entry.first], index[entry.second]
            if not math.isnan(matrix[a, b]):
                faults.add(path, "must name two different inputs, and each pair only once")
            matrix[a, b] = matrix[b, a] = entry.coefficient
    matrix[np.isnan(matrix)] = 0.0
    if not faults.under("uncertainty.correlations") and np.linalg.eigvalsh(matrix)[0] < -1e-9:
        faults.add(
            "uncertainty.correlations",
            "no inputs can be correlated like this all at once (the matrix, with 0 for each pair "
            "that is not listed, is not positive semidefinite); weaken some, or list more pairs",
        )
    return matrix


def forget_variation(uncertainty: pb.Uncertainty) -> None:
    """Take out how the inputs vary, and keep how a design is judged."""
    uncertainty.ClearField("draws")
    uncertainty.ClearField("samples")
    uncertainty.ClearField("fresh_samples")
    del uncertainty.scenarios[:], uncertainty.distributions[:], uncertainty.correlations[:]
