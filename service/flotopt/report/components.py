"""What a stream's grade and recovery are quoted in: elements, or species that are sold as such."""

from dataclasses import dataclass

from flotopt.report import units
from flotopt.report.units import Unit
from flotopt_client.v1.design_pb2 import (
    STREAM_KIND_EXTRA_FEED,
    STREAM_KIND_FRESH_FEED,
    Design,
    Stream,
)
from flotopt_client.v1.problem_pb2 import Problem


@dataclass(frozen=True)
class Component:
    name: str
    unit: Unit
    species_fed_tph: float | None = None  # set for a species, which has no assay

    def grade(self, stream: Stream) -> float | None:
        if stream.solids_tph <= 0:
            return None
        if self.species_fed_tph is None:
            return stream.grades.get(self.name)
        return stream.species_tph.get(self.name, 0.0) / stream.solids_tph

    def recovery(self, stream: Stream) -> float | None:
        if self.species_fed_tph is None:
            return stream.recoveries.get(self.name)
        return stream.species_tph.get(self.name, 0.0) / self.species_fed_tph

    def is_sought_in(self, product_name: str, problem: Problem) -> bool:
        return any(
            self.name in (*product.min_grade, *product.min_recovery, *product.payables)
            or product.value_per_t.get(self.name, 0.0) > 0
            for product in problem.products
            if product.name == product_name
        )


def fresh_feed(design: Design) -> Stream:
    """All the feeds together."""
    kinds = (STREAM_KIND_FRESH_FEED, STREAM_KIND_EXTRA_FEED)
    feeds = [stream for stream in design.streams if stream.kind in kinds]
    if len(feeds) == 1:
        return feeds[0]
    whole = Stream(solids_tph=sum(feed.solids_tph for feed in feeds))
    for feed in feeds:
        if feed.HasField("water_tph"):
            whole.water_tph += feed.water_tph
        for name, tph in feed.species_tph.items():
            whole.species_tph[name] += tph
        for element, grade in feed.grades.items():
            whole.grades[element] += grade * feed.solids_tph / whole.solids_tph
        for element, recovery in feed.recoveries.items():
            whole.recoveries[element] += recovery
    return whole


def components_of(design: Design, problem: Problem) -> list[Component]:
    """The most telling first: the goal, then what is specified, paid for, limited or penalised."""
    feed = fresh_feed(design)
    if not feed.grades:
        return [
            Component(name, units.PERCENT, feed.species_tph[name])
            for name in _valued_species(problem)
            if feed.species_tph.get(name, 0.0) > 0
        ]
    ranked = [problem.goal.element]
    for terms in ("min_grade", "min_recovery", "payables", "max_grade", "penalties"):
        ranked += [e for product in problem.products for e in sorted(getattr(product, terms))]
    elements = dict.fromkeys([*ranked, *sorted(feed.grades)])
    return [Component(e, units.grade_unit(e, problem)) for e in elements if e in feed.grades]


def _valued_species(problem: Problem) -> list[str]:
    return [
        species.name
        for species in problem.species
        if any(product.value_per_t.get(species.name, 0.0) > 0 for product in problem.products)
    ]
