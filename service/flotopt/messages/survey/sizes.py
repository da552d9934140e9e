"""The size fractions of a survey's streams."""

import math
from collections import defaultdict
from collections.abc import Sequence

from flotopt.messages.faults import Faults
from flotopt.testwork.survey.measurements import WHOLE, Size
from flotopt_client.v1 import survey_pb2 as pb


def read_sizes(
    rows: Sequence[pb.SurveyRow], streams: Sequence[int], origins: Sequence[str], faults: Faults
) -> list[Size]:
    """One for each row. A fraction reaches up to its stream's next sieve, unless it says."""
    sieves: dict[int, set[float]] = defaultdict(lambda: {math.inf})
    for row, stream in zip(rows, streams, strict=True):
        if row.HasField("size"):
            sieves[stream] |= {row.size.retained_on_um, row.size.passing_um}
    sizes = []
    for row, stream, origin in zip(rows, streams, origins, strict=True):
        low, size = row.size.retained_on_um, WHOLE
        if row.HasField("size"):
            next_up = min(sieve for sieve in sieves[stream] if sieve > low)
            size = Size(low, row.size.passing_um if row.size.HasField("passing_um") else next_up)
            _check_fraction(row, size, origin, faults)
        elif row.HasField("size_share"):
            faults.add(origin, "has a share of the mass, but no size")
        sizes.append(size)
    return sizes


def _check_fraction(row: pb.SurveyRow, size: Size, origin: str, faults: Faults) -> None:
    if not 0 <= size.retained_on_um < size.passing_um or size == WHOLE:
        faults.add(origin, "its size must lie between a finer sieve and a coarser one")
    if row.HasField("solids_fraction") or row.HasField("water_tph"):
        faults.add(origin, "water belongs in a row for the whole stream, which has no size")
