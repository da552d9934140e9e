"""The minerals of a calibration: those that were named, and usual ones for what they leave out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from statistics import median

from flotopt.messages.faults import Faults, listed
from flotopt.messages.testwork.plant_basis import read_minerals
from flotopt.testwork.batch import minerals as batch
from flotopt.testwork.batch.minerals import GANGUE
from flotopt.testwork.survey.measurements import WHOLE, Survey
from flotopt_client.v1.fit_pb2 import Mineral
from flotopt_client.v1.problem_pb2 import Problem

MAX_MINERALS = 7
GANGUE_DENSITY, CARRIER_DENSITY = 2.7, 5.0
UNEXPLAINED = 0.2  # of an element in the median stream: far more than the errors of assays leave
MOST_SAMPLES = 30
# By element: the mineral, its stoichiometric assays, and its density.
USUAL = {
    "Cu": ("chalcopyrite", {"Cu": 0.346, "S": 0.349, "Fe": 0.304}, 4.2),
    "Pb": ("galena", {"Pb": 0.866, "S": 0.134}, 7.5),
    "Zn": ("sphalerite", {"Zn": 0.671, "S": 0.329}, 4.0),
    "Ni": ("pentlandite", {"Ni": 0.342, "S": 0.332, "Fe": 0.326}, 4.8),
    "Mo": ("molybdenite", {"Mo": 0.599, "S": 0.401}, 4.7),
    "S": ("pyrite", {"S": 0.534, "Fe": 0.466}, 5.0),
    "Fe": ("pyrite", {"Fe": 0.466}, 5.0),
}


def minerals_of(
    named: Sequence[Mineral], base: Problem, survey: Survey, faults: Faults
) -> tuple[list[Mineral], list[str]]:
    """The gangue comes last. With them, what was assumed."""
    minerals, assayed = [one for one in named if one.name != GANGUE], survey.elements
    wanted = list(_in_terms(base)) + ([] if minerals else [e for e in USUAL if e in assayed])
    for element in sorted(set(wanted).difference(assayed)):
        cause = f"the base's terms name {element}, but only {listed(assayed)} were assayed"
        faults.add("calibrate.surveys", cause)
    assumed = list(_assumed([e for e in wanted if e in assayed], minerals, assayed))
    minerals += assumed
    if len(minerals) > MAX_MINERALS:
        faults.add("calibrate.minerals", f"are {len(minerals)}; the limit is {MAX_MINERALS}")
    elif not faults:
        checked = read_minerals(minerals, assayed, "calibrate.minerals", faults)
        more = [] if faults else list(_for_the_rest(checked, survey))
        minerals, assumed = minerals + more, assumed + more
    gangue = next((one for one in named if one.name == GANGUE), Mineral(name=GANGUE))
    return [*minerals, gangue], list(map(_in_words, assumed))


def density_of(mineral: Mineral) -> float | None:
    usual = {name: density for name, _, density in USUAL.values()} | {GANGUE: GANGUE_DENSITY}
    return mineral.density_t_per_m3 or usual.get(mineral.name.casefold())


def _in_terms(base: Problem) -> Iterator[str]:
    """The elements that are sold, limited or penalised."""
    yield from filter(None, [base.goal.element])
    for product in base.products:
        for terms in ("payables", "min_grade", "min_recovery", "max_grade", "penalties"):
            yield from sorted(getattr(product, terms))


def _assumed(
    wanted: Collection[str], named: Sequence[Mineral], assayed: Sequence[str]
) -> Iterator[Mineral]:
    held = {element for mineral in named for element in mineral.assays}
    for element in dict.fromkeys(e for e in (*USUAL, *wanted) if e in wanted and e not in held):
        if element not in USUAL:
            yield _carrier(element)
            continue
        name, assays, density = USUAL[element]
        if element == "Fe" and "S" in wanted:
            continue
        # Gangue holds iron too, so where there is a choice it is sulphur that measures pyrite.
        kept = {
            e: a for e, a in assays.items() if e in assayed and (e != "Fe" or "S" not in assayed)
        }
        yield Mineral(
            name=name, assays=kept or {element: assays[element]}, density_t_per_m3=density
        )


def _carrier(element: str) -> Mineral:
    name = f"{element} carrier"
    return Mineral(name=name, assays={element: 1.0}, density_t_per_m3=CARRIER_DENSITY)


def _for_the_rest(minerals: Sequence[batch.Mineral], survey: Survey) -> Iterator[Mineral]:
    """Such as pyrite, where chalcopyrite alone is named and most streams hold more sulphur."""
    held = [e for e in survey.elements if any(e in one.assays for one in minerals)]
    samples: dict[int, dict[str, float]] = defaultdict(dict)
    for one in survey.measurements:
        if one.quantity in held and one.size == WHOLE and one.value > 0:
            samples[one.stream][one.quantity] = one.value
    whole = [assays for assays in samples.values() if len(assays) == len(held)][:MOST_SAMPLES]
    for element in held if whole else ():
        if len(minerals) >= min(len(held), MAX_MINERALS):
            return
        if median(batch.unexplained(minerals, assays)[element] for assays in whole) > UNEXPLAINED:
            usual = next(_assumed([element], (), survey.elements))
            if usual.name in (one.name.casefold() for one in minerals) or element == "Fe":
                usual = _carrier(element)
            more = [*minerals, batch.Mineral(usual.name, dict(usual.assays))]
            if not batch.indistinguishable(more, survey.elements):
                minerals = more
                yield usual


def _in_words(mineral: Mineral) -> str:
    assays = " and ".join(f"{100 * a:g} % {e}" for e, a in sorted(mineral.assays.items()))
    return f"The ore is assumed to hold {mineral.name}, with {assays}; name its minerals if not."
