"""A locked-cycle test's projection as its message."""

from collections.abc import Iterator, Mapping

from flotopt.messages.faults import listed, quoted
from flotopt.testwork.cycles import TOLERANCE, LockedCycle, Sample, content
from flotopt.testwork.survey.measurements import SOLIDS
from flotopt_client.v1 import cycles_pb2 as pb

_HEADS_DIFFER = 0.1


def projection_to_message(test: LockedCycle) -> pb.CycleProjection:
    fed = {q: grams for q in test.quantities if (grams := test.fed(q))}
    leaving = {q: test.leaving(q) for q in test.quantities}
    return pb.CycleProjection(
        name=test.name,
        settled=test.has_settled,
        unsettled_by=_unsettled_by(test),
        first_projected_cycle=test.projected_cycles.start,
        products=[_projected(test, stream) for stream in test.products],
        middlings=[_projected(test, stream) for stream in test.middlings],
        feed=_stream("Feed", fed, fed) if SOLIDS in fed else None,
        closure=_stream("Products", leaving, fed),
        cycles=[_cycle(test, number, fed) for number in test.cycles],
        elements=test.elements,
        stages=[pb.BatchStage(**stage._asdict()) for stage in test.stages],
        notes=[*test.notes, *_notes(test)],
        warnings=[*test.warnings, *_warnings(test)],
    )


def _stream(name: str, grams: Mapping[str, float], fed: Mapping[str, float]) -> pb.CycleStream:
    elements = [quantity for quantity in grams if quantity != SOLIDS]
    return pb.CycleStream(
        name=name,
        mass_g=grams[SOLIDS],
        mass_recovery=grams[SOLIDS] / fed[SOLIDS] if SOLIDS in fed else None,
        assays={element: grams[element] / grams[SOLIDS] for element in elements},
        recoveries={e: grams[e] / fed[e] for e in elements if e in fed},
    )


def _cycle(test: LockedCycle, number: int, fed: Mapping[str, float]) -> pb.Cycle:
    def grams(sample: Sample) -> dict[str, float]:
        return {q: content(sample, q) for q in test.quantities if q in sample}

    left = {stream: grams(by[number]) for stream, by in test.products.items() if number in by}
    cycle = pb.Cycle(number=number)
    cycle.products.extend(_stream(test.streams[i].name, one, fed) for i, one in left.items())
    if len(left) == len(test.products):
        common = [q for q in test.quantities if all(q in one for one in left.values())]
        total = {q: sum(one[q] for one in left.values()) for q in common}
        cycle.closure.CopyFrom(_stream("Products", total, fed))
    return cycle


def _projected(test: LockedCycle, stream: int) -> pb.CycleStream:
    entry = pb.CycleStream(name=test.streams[stream].name, mass_g=test.mean(stream, SOLIDS).value)
    entry.mass_recovery, entry.mass_recovery_sd = test.recovery(stream, SOLIDS)
    for element in (e for e in test.elements if e in test.middlings.get(stream, test.elements)):
        entry.assays[element], entry.assay_sds[element] = test.assay(stream, element)
        entry.recoveries[element], entry.recovery_sds[element] = test.recovery(stream, element)
    return entry


def _unsettled_by(test: LockedCycle) -> Iterator[str]:
    for quantity, share in test.unclosed.items():
        yield (
            f"The last cycles give out {100 * share:.1f} % of the {quantity} that they are fed; "
            f"a steady test is within {100 * TOLERANCE:g} % of all of it."
        )
    for stream, quantity, change in test.drifting:
        yield (
            f"The {'mass of' if quantity == SOLIDS else f'{quantity} in'} "
            f"{quoted(test.streams[stream].name)} {'rises' if change > 0 else 'falls'} by "
            f"{100 * abs(change):.0f} % over the last cycles."
        )


def _notes(test: LockedCycle) -> Iterator[str]:
    if stated := [q for q in test.quantities if test.stated(q) and not test.recovered(q)]:
        yield f"Not every sample is given, so the charge is as stated for {listed(stated)}."
    if test.why_no_stages:
        yield f"A calibration cannot use this test: {test.why_no_stages}."


def _warnings(test: LockedCycle) -> Iterator[str]:
    if not test.has_settled:
        yield "The projection is no steady state, and a plant may not repeat it. Run more cycles."
    if unknown := [quantity for quantity in test.quantities if not test.fed(quantity)]:
        yield (
            f"Whether as much leaves as is fed was not checked for {listed(unknown)}. Give every "
            "cycle and the last middlings, or a row 'Feed' with the mass and assays of a charge."
        )
    for quantity in test.quantities:
        found, stated = test.recovered(quantity), test.stated(quantity)
        if found and stated and abs(found / stated - 1) > _HEADS_DIFFER:
            yield f"The test gave {100 * found / stated:.0f} % of the {quantity} stated as fed."
