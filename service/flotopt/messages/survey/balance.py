"""A survey's balance as its message."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from flotopt.messages.faults import listed, quoted
from flotopt.messages.survey.doubts import doubts_about, notes_on
from flotopt.testwork.survey.covariance import Estimates
from flotopt.testwork.survey.measurements import (
    SIZE_SHARE,
    SOLIDS,
    SOLIDS_FRACTION,
    WATER,
    WHOLE,
    Measurement,
    Survey,
)
from flotopt.testwork.survey.network import Part
from flotopt.testwork.survey.quantities import component_of
from flotopt.testwork.survey.remedies import Assays, settling_assays
from flotopt.testwork.survey.solution import Solution
from flotopt.testwork.survey.suspects import Suspect, find_suspects
from flotopt_client.v1 import survey_pb2 as pb

_FIELDS = {
    SOLIDS: ("solids_tph", "solids_sd"),
    WATER: ("water_tph", "water_sd"),
    SOLIDS_FRACTION: ("solids_fraction", "solids_fraction_sd"),
    SIZE_SHARE: ("size_share", "size_share_sd"),
}
_EXACT = 2e-6  # an sd below this share of its value is that of the basis of 100, or rounding


def balance_to_message(solution: Solution) -> pb.SurveyBalance:
    survey, freedom = solution.plant.survey, solution.degrees_of_freedom
    suspects, rest_agrees = find_suspects(solution)
    message = pb.SurveyBalance(
        name=survey.name,
        chi_square=solution.flows.chi_square,
        degrees_of_freedom=freedom,
        p_value=float(chdtrc(freedom, solution.flows.chi_square)) if freedom else None,
        suspects=[_suspect(survey, suspect) for suspect in suspects],
        adjustments=_adjustments(solution),
        elements=survey.elements,
        per_100_of_feed=solution.plant.is_per_100,
        place_kinds=survey.place_kinds,
    )
    _add_streams(message, solution)
    message.undetermined.extend(_undetermined(message, solution))
    message.notes.extend([*survey.notes, *notes_on(message)])
    message.warnings.extend([*survey.warnings, *doubts_about(message, solution, rest_agrees)])
    return message


def _name(survey: Survey, measurement: Measurement) -> dict[str, Any]:
    stream = survey.streams[measurement.stream].name
    return {"stream": stream, "quantity": measurement.quantity, "size": str(measurement.size)}


def _suspect(survey: Survey, suspect: Suspect) -> pb.Suspect:
    return pb.Suspect(
        z=suspect.z,
        or_else=[pb.MeasurementName(**_name(survey, other)) for other in suspect.or_else],
        discrepancy=suspect.discrepancy,
        measured=suspect.measurement.value,
        expected=suspect.expected,
        **_name(survey, suspect.measurement),
    )


def _adjustments(solution: Solution) -> Iterator[pb.Adjustment]:
    survey = solution.plant.survey
    found = zip(solution.measurements, *solution.reconciled, solution.z, strict=True)
    for one, value, sd, z in sorted(found, key=lambda row: row[0].stream):
        yield pb.Adjustment(
            measured=one.value,
            measured_sd=one.sd,
            reconciled=value,
            reconciled_sd=sd,
            z=None if np.isnan(z) else z,
            cuts=one.cuts,
            default_sd=one.has_default_sd,
            **_name(survey, one),
        )


def _add_streams(message: pb.SurveyBalance, solution: Solution) -> None:
    survey, classes = solution.plant.survey, solution.plant.solids.sizes
    entries: list[tuple[pb.BalancedStream, Part]] = []
    for index, stream in enumerate(survey.streams):
        places = {"source": stream.source, "destination": stream.destination}
        entries.append((message.streams.add(name=stream.name, **places), Part((index,))))
    for outlet in survey.outlets:
        arriving = tuple(i for i, s in enumerate(survey.streams) if s.destination == outlet)
        entries.append((message.outlets.add(name=outlet, destination=outlet), Part(arriving)))
    for entry, part in list(entries) if len(classes) > 1 else ():
        own = {m.size for m in survey.measurements if m.stream in part.streams}
        sizes = sorted({*classes, *own} - {WHOLE}, reverse=True)
        entries += [(entry.sizes.add(name=str(size)), Part(part.streams, size)) for size in sizes]
    _fill(entries, solution)
    for entry in (*message.streams, *message.outlets):
        for at in reversed(range(len(entry.sizes))):
            if not (entry.sizes[at].HasField("size_share") or entry.sizes[at].assays):
                del entry.sizes[at]


def _fill(entries: Sequence[tuple[pb.BalancedStream, Part]], solution: Solution) -> None:
    networks, elements = solution.plant.networks, solution.plant.survey.elements
    for quantity in (*_FIELDS, *elements):
        if (network := networks.get(component_of(quantity))) is None:
            continue
        wanted = [
            (entry, part)
            for entry, part in entries
            if network.resolves(part.size) and (quantity, part.size) != (SIZE_SHARE, WHOLE)
        ]
        targets, parts = [entry for entry, _ in wanted], [part for _, part in wanted]
        for entry, value, sd in _determined(targets, solution.estimates(quantity, parts)):
            if quantity in elements:
                entry.assays[quantity], entry.assay_sds[quantity] = value, sd
            else:
                setattr(entry, _FIELDS[quantity][0], value)
                setattr(entry, _FIELDS[quantity][1], sd)
        if quantity == SOLIDS:
            for entry, value, sd in _determined(targets, solution.recoveries(quantity, parts)):
                entry.mass_recovery, entry.mass_recovery_sd = value, sd
        elif quantity in elements:
            for entry, value, sd in _determined(targets, solution.recoveries(quantity, parts)):
                entry.recoveries[quantity], entry.recovery_sds[quantity] = value, sd


def _determined(
    entries: Sequence[pb.BalancedStream], found: Estimates
) -> Iterator[tuple[pb.BalancedStream, float, float]]:
    for entry, value, sd, is_determined in zip(entries, *found, strict=True):
        if is_determined and sd < _EXACT * value:
            yield entry, float(f"{value:.9g}"), 0.0
        elif is_determined:
            yield entry, float(value), float(sd)


def _undetermined(message: pb.SurveyBalance, solution: Solution) -> Iterator[pb.Undetermined]:
    streams = message.streams
    open_flows = [i for i, stream in enumerate(streams) if not stream.HasField("solids_tph")]
    remedies = settling_assays(solution, open_flows) if open_flows else {}
    for index in open_flows:
        yield _open_flow(streams[index].name, remedies.get(index, []), streams)
    for stream in streams:
        name, flows = (
            quoted(stream.name),
            stream.solids_tph > 0 or not stream.HasField("solids_tph"),
        )
        for element in (e for e in message.elements if flows and e not in stream.assays):
            yield _open(stream.name, element, f"Assay {name} for {element}.", element)
        if WATER in solution.plant.networks and not stream.HasField("water_tph"):
            if stream.solids_tph > 0:
                yield _open(stream.name, WATER, f"Measure the % solids of {name}.", SOLIDS_FRACTION)
            else:
                yield _open(stream.name, WATER, f"Measure the water flow of {name}.", WATER)


def _open(stream: str, quantity: str, sample: str, settled_by: str) -> pb.Undetermined:
    measure = pb.MeasurementName(stream=stream, quantity=settled_by)
    return pb.Undetermined(stream=stream, quantity=quantity, sample=sample, settled_by=[measure])


def _open_flow(name: str, assays: Assays, streams: Sequence[pb.BalancedStream]) -> pb.Undetermined:
    flow = f"the solids flow of {quoted(name)}"
    if not assays:
        return _open(name, SOLIDS, f"Measure {flow}.", SOLIDS)
    sampled = " and ".join({quoted(streams[index].name): None for index, _ in assays})
    elements = listed({element: None for _, element in assays})
    return pb.Undetermined(
        stream=name,
        quantity=SOLIDS,
        sample=f"Assay {sampled} for {elements}, or else measure {flow}.",
        settled_by=[pb.MeasurementName(stream=streams[i].name, quantity=e) for i, e in assays],
    )
