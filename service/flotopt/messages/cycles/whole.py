"""A locked-cycle test from its message, checked as a whole."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flotopt.messages.cycles.flowsheet import NO_PLACES, batch_stages, is_charge, placed
from flotopt.messages.faults import Faults, listed, quoted, refusal
from flotopt.messages.survey.deviations import Entry, check_entry
from flotopt.messages.survey.plant import plant_as_built
from flotopt.messages.survey.whole import checked_origins, elements_of, streams_of
from flotopt.testwork.cycles import DEFAULT_RSD, LockedCycle, Sample
from flotopt.testwork.survey.cuts import Cut
from flotopt.testwork.survey.measurements import SOLIDS, WHOLE, Stream
from flotopt_client.v1 import cycles_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.survey_pb2 import Measurement

LEAST_CYCLES, MAX_CYCLES = 3, 50
MAX_STREAMS = 100

Samples = Mapping[int, Mapping[int, Sample]]  # by stream and cycle


def locked_cycle_from_message(
    message: pb.LockedCycleTest, base: Problem | None, last_cycles: int = 0, path: str = "test"
) -> LockedCycle:
    """Raises InvalidInput, which names each fault's row."""
    faults, name = Faults(), message.name or path
    origins = checked_origins(message, path)
    streams, row_streams = streams_of(message.rows, origins, faults, MAX_STREAMS)
    rows = list(zip(message.rows, row_streams, origins, strict=True))
    samples, elements = _samples(rows, streams, faults), elements_of(message, path, faults)
    faults.raise_if_any()
    charges = [samples.pop(i)[0] for i, s in enumerate(streams) if is_charge(s) and i in samples]
    streams, plant = placed(streams, None if base is None else plant_as_built(base))
    projected = _projected(max((c for by in samples.values() for c in by), default=0), last_cycles)
    products, middlings = _roles(samples, streams, projected, name)
    last = [by_cycle[cycle] for by_cycle in products.values() for cycle in projected]
    kept = [e for e in elements if all(e in s for s in last) and any(s[e].value for s in last)]
    charge = charges[0] if charges else {}
    test = LockedCycle(
        message.name, tuple(streams), tuple(kept), products, middlings, charge, projected
    )
    stages, why = batch_stages(plant, _minutes(rows, streams)) if plant else ([], NO_PLACES)
    notes = tuple(_notes(test, [element for element in elements if element not in kept]))
    return replace(test, stages=tuple(stages), why_no_stages=why, notes=notes)


def _samples(
    rows: Sequence[tuple[pb.CycleRow, int, str]], streams: Sequence[Stream], faults: Faults
) -> dict[int, dict[int, Sample]]:
    samples: dict[int, dict[int, Sample]] = defaultdict(dict)
    for row, stream, origin in rows:
        stated = {**({SOLIDS: row.mass_g} if row.HasField("mass_g") else {}), **row.assays}
        for quantity, measurement in stated.items():
            check_entry(Entry(origin, stream, WHOLE, quantity, measurement), faults)
        is_fed, name = is_charge(streams[stream]), quoted(row.stream)
        cycle, sample = 0 if is_fed else row.cycle, {q: _cut(m) for q, m in stated.items()}
        if row.cycle > MAX_CYCLES:
            faults.add(origin, f"is beyond the limit of {MAX_CYCLES} cycles")
        elif stated and not is_fed and row.mass_g.value <= 0:
            faults.add(origin, f"{name} needs a mass above zero")
        elif stated and samples[stream].setdefault(cycle, sample) is not sample:
            again = f"in cycle {cycle}" if cycle else "with no cycle; give it one row"
            faults.add(origin, f"{name} comes twice {again}")
    return samples


def _cut(stated: Measurement) -> Cut:
    if stated.below_detection:
        return Cut(stated.value / 2, max(stated.value / 2, stated.sd), False)
    sd = stated.sd or (stated.rsd or DEFAULT_RSD) * stated.value
    return Cut(stated.value, sd, stated.WhichOneof("deviation") is None)


def _projected(count: int, asked: int) -> range:
    if count >= LEAST_CYCLES and asked and not 2 <= asked < count:
        raise refusal("last_cycles", f"must be from 2 to {count - 1}, of the test's {count} cycles")
    return range(count + 1 - (asked or (3 if count >= 6 else 2)), count + 1)


def _roles(
    samples: Samples, streams: Sequence[Stream], projected: range, name: str
) -> tuple[Samples, dict[int, Sample]]:
    """Products leave in every cycle, and middlings only after the last."""
    if (count := projected.stop - 1) < LEAST_CYCLES:
        raise refusal(name, f"needs at least {LEAST_CYCLES} numbered cycles, and has {count}")
    faults, inner = Faults(), {stream.source for stream in streams}
    products, middlings = {}, {}
    for index, by_cycle in samples.items():
        stream, cycles = streams[index], set(by_cycle)
        returns = stream.destination in inner if stream.destination else cycles <= {0, count}
        if returns and len(cycles & {0, count}) == 1:
            middlings[index] = by_cycle.get(count) or by_cycle[0]
        elif missing := [str(cycle) for cycle in projected if cycle not in cycles]:
            faults.add(
                stream.origin, f"{quoted(stream.name)} has no row for cycle {listed(missing)}"
            )
        elif 0 in cycles:
            faults.add(stream.origin, f"a row of {quoted(stream.name)} has no cycle")
        else:
            products[index] = by_cycle
    for index, stream in enumerate(streams):
        if stream.destination and stream.destination not in inner and index not in samples:
            cause = f"{quoted(stream.name)} leaves the test, and needs a row for each cycle"
            faults.add(stream.origin or name, cause)
    if not faults and len(products) < 2:
        faults.add(name, "needs a concentrate and a tail in each cycle")
    faults.raise_if_any()
    return products, middlings


def _minutes(
    rows: Sequence[tuple[pb.CycleRow, int, str]], streams: Sequence[Stream]
) -> dict[str, float]:
    minutes: dict[str, float] = {}
    for row, index, origin in (entry for entry in rows if entry[0].HasField("minutes")):
        stream = streams[index]
        stage = stream.carries[0].rpartition(".")[0] if len(stream.carries) == 1 else ""
        if row.minutes <= 0:
            raise refusal(origin, "the time must be above zero")
        if stage and minutes.setdefault(stage, row.minutes) != row.minutes:
            cause = (
                f"was floated for {minutes[stage]:g} min in an earlier row; a stage has one time"
            )
            raise refusal(origin, f"{quoted(stage)} {cause}")
    return minutes


def _notes(test: LockedCycle, unprojected: Sequence[str]) -> Iterator[str]:
    samples = (sample for by_cycle in test.products.values() for sample in by_cycle.values())
    if any(cut.has_default_sd for sample in samples for cut in sample.values()):
        yield f"Where the test states none, the default RSD is {100 * DEFAULT_RSD:g} %."
    if unprojected:
        yield f"Not projected, for want of assays in the last cycles: {listed(unprojected)}."
