"""A design problem whose species and kinetics come from a batch test."""

from collections.abc import Iterator, Mapping, Sequence

from flotopt.messages.faults import Faults, listed
from flotopt.messages.fields import stated
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import fill_message
from flotopt.messages.testwork.plant_basis import read_basis
from flotopt.model.problem import TAILINGS
from flotopt.testwork.batch.minerals import GANGUE, Constituent, Mineral, apportion
from flotopt.testwork.batch.ore import FittedSpecies, compare_with_test, fit_species
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt_client.v1 import fit_pb2
from flotopt_client.v1 import problem_pb2 as pb

MAX_CIRCULATING_LOAD = 1.0
PRECIOUS = ("Au", "Ag", "Pt", "Pd", "Rh", "Ru", "Ir", "Os")  # the trade quotes them in g/t


def add_problem(
    response: fit_pb2.FitKineticsResponse, test: BatchTest, plant: fit_pb2.PlantBasis
) -> None:
    test, minerals = read_basis(plant, test)
    constituents = apportion(test, minerals)
    species = fit_species(test, constituents)
    has_base = plant.HasField("base")
    problem = response.problem
    problem.CopyFrom(plant.base if has_base else _simple_plant(test, minerals, plant))
    for product in problem.products[:1]:
        product.min_grade.update(plant.min_grade)
    _replace_ore(problem, species, plant)
    faults = Faults()
    _check_densities(problem, species, plant, faults)
    faults.raise_if_any()
    with faults.collecting("plant.base" if has_base else "problem"):
        problem_from_message(problem)
    faults.raise_if_any()

    agreement = compare_with_test(test, species)
    response.agreement.extend(fill_message(fit_pb2.Agreement(), one) for one in agreement)
    response.warnings.extend(_on_minerals(test, constituents))
    response.warnings.extend(
        f"The problem's species repeat the test poorly for {one.element}."
        for one in agreement
        if one.recovery_error > 0.03 or (one.relative_grade_error or 0) > 0.05
    )
    if not has_base:
        response.warnings.append(_on_assumptions(problem))


def _check_densities(
    problem: pb.Problem, species: Sequence[FittedSpecies], plant: fit_pb2.PlantBasis, faults: Faults
) -> None:
    known = {mineral.name for mineral in plant.minerals if mineral.HasField("density_t_per_m3")}
    unknown = dict.fromkeys(one.mineral for one in species if one.mineral not in known)
    if unknown and any(stage.HasField("solids_fraction") for stage in problem.stages):
        cause = "the base's stages state solids_fraction"
        faults.add("plant.minerals", f"{cause}, so give the density of {listed(unknown)}")


def _replace_ore(
    problem: pb.Problem, species: Sequence[FittedSpecies], plant: fit_pb2.PlantBasis
) -> None:
    densities = {mineral.name: stated(mineral, "density_t_per_m3") for mineral in plant.minerals}
    del problem.species[:]
    for one in species:
        problem.species.add(
            name=one.name,
            feed_tph=_rounded(one.feed_share * plant.throughput_tph),
            assays={e: _rounded(a) for e, a in one.assays.items() if e not in PRECIOUS},
            assays_g_per_t={e: _rounded(1e6 * a) for e, a in one.assays.items() if e in PRECIOUS},
            density_t_per_m3=densities.get(one.mineral),
        )
    for index, stage in enumerate(problem.stages):
        stage.ClearField("kinetics")
        stage.ClearField("model")
        stage.kinetics_like = problem.stages[0].name if index else ""
    for stage in problem.stages[:1]:
        stage.model = pb.RECOVERY_MODEL_FIRST_ORDER
        for one in species:
            kinetics = stage.kinetics[one.name]
            kinetics.rate_per_minute = _rounded(one.rate_per_minute / plant.scale_up, 6)
            kinetics.max_recovery = 1.0 if one.rate_per_minute else 0.0


def _simple_plant(
    test: BatchTest, minerals: Sequence[Mineral], plant: fit_pb2.PlantBasis
) -> pb.Problem:
    """Nothing is known of prices, so it seeks the highest recovery at a grade."""
    held = [e for mineral in minerals for e in test.elements if mineral.assays.get(e)]
    element = next((e for e in held if e in plant.min_grade), held[0])
    first_grade = {} if plant.min_grade else {element: _rounded(test.grades(element)[0], 2)}
    # A bank floats for a time that the test covers. Without costs, more cells would always win.
    shortest, longest = plant.scale_up * test.times_minutes[[0, -1]]
    banks = {
        "rougher": (6, ["cleaner", "concentrate"], ["scavenger", TAILINGS]),
        "scavenger": (6, ["rougher", "cleaner"], [TAILINGS]),
        "cleaner": (4, ["recleaner", "concentrate"], ["below"]),
        "recleaner": (4, ["concentrate"], ["below"]),
    }
    return pb.Problem(
        name="Circuit from a batch test",
        objective=pb.OBJECTIVE_RECOVERY,
        goal=pb.Goal(element=element),
        feed_to=["rougher"],
        ladder=["scavenger", "rougher", "cleaner", "recleaner"],
        stages=[
            pb.Stage(
                name=name,
                concentrate_to=concentrate_to,
                tail_to=tail_to,
                cells=pb.CountRange(min=cells, max=cells),
                residence_minutes=pb.Range(
                    min=_rounded(shortest / cells, 3), max=_rounded(longest / cells, 3)
                ),
                optional=name != "rougher",
            )
            for name, (cells, concentrate_to, tail_to) in banks.items()
        ],
        products=[pb.Product(name="concentrate", min_grade=first_grade)],
        limits=pb.Limits(max_circulating_load=MAX_CIRCULATING_LOAD),
    )


def _rounded(value: float, digits: int = 8) -> float:
    return float(f"{value:.{digits}g}") if value > 1e-25 else 0.0


def _on_assumptions(problem: pb.Problem) -> str:
    grades = [
        f"{1e6 * grade:g} g/t {element}" if element in PRECIOUS else f"{100 * grade:g} % {element}"
        for element, grade in sorted(problem.products[0].min_grade.items())
    ]
    return (
        f"With no base problem, the plant is assumed: up to four banks, a circulating load of at "
        f"most {100 * MAX_CIRCULATING_LOAD:g} %, and the highest recovery of "
        f"{problem.goal.element} at {' and '.join(grades)}."
    )


def _on_minerals(test: BatchTest, found: Mapping[str, Sequence[Constituent]]) -> Iterator[str]:
    for name in (name for name, parts in found.items() if not parts):
        yield f"The assays leave no room for {name}, so the problem has none."
    for part in found[GANGUE]:
        for element in part.assays:
            if (share := part.masses.sum() / test.head_grades[element]) > 0.005:
                yield (
                    f"The minerals do not explain {100 * share:.3g} % of the {element}, so the "
                    "gangue carries it; name the mineral that holds it, if there is one."
                )
