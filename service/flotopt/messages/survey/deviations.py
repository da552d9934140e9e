"""The measurements of a survey's rows: each with a deviation, and repeated cuts averaged."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flotopt.messages.faults import Faults, listed, quoted
from flotopt.testwork.survey.cuts import ASSAY_RSD, DEFAULT_RSD, Cut, drifts, mean_and_sd
from flotopt.testwork.survey.measurements import (
    NOT_ASSAYS,
    SIZE_SHARE,
    SOLIDS,
    SOLIDS_FRACTION,
    WATER,
    Measurement,
    Size,
)
from flotopt_client.v1 import survey_pb2 as pb

MAX_FLOW_TPH = 1e9
_LEAST_VALUE = 1e-15
_LEAST_RSD = 1e-6
_SD_OF_NOTHING = 1e-6  # where every value of a quantity is zero
_WORDS = {SOLIDS_FRACTION: "% solids", SIZE_SHARE: "share of the mass"}


class Entry(NamedTuple):
    """One number of one row."""

    origin: str
    stream: int
    size: Size
    quantity: str
    stated: pb.Measurement


def in_words(quantity: str, size: Size | str = "") -> str:
    return _WORDS.get(quantity, quantity) + (f" in {size} µm" if str(size) else "")


def check_entry(entry: Entry, faults: Faults) -> None:
    stated, what = entry.stated, in_words(entry.quantity)
    value, deviation = stated.value, stated.WhichOneof("deviation")
    if value < 0:
        faults.add(entry.origin, f"{what} is negative")
    elif 0 < value < _LEAST_VALUE:
        faults.add(entry.origin, f"{what} is too small to be a measurement; write 0")
    elif entry.quantity in (SOLIDS, WATER) and value > MAX_FLOW_TPH:
        faults.add(entry.origin, f"{what} is above the limit of {MAX_FLOW_TPH:,.0f} t/h")
    elif entry.quantity not in (SOLIDS, WATER) and value > 1:
        faults.add(entry.origin, f"{what} is {100 * value:g} %, which is more than the whole")
    elif stated.below_detection and value == 0:
        faults.add(entry.origin, f"the detection limit of {what} must be above zero")
    elif deviation and getattr(stated, deviation) <= 0:
        cause = "must be above zero, as no measurement is exact; leave it empty for the default"
        faults.add(entry.origin, f"the deviation of {what} {cause}")
    elif deviation and getattr(stated, deviation) < max(
        _LEAST_VALUE, _LEAST_RSD * (value if deviation == "sd" else 1)
    ):
        faults.add(entry.origin, f"the deviation of {what} must be at least a millionth of it")


class Averages:
    """The measurements, and what their reader should know of them."""

    def __init__(self, entries: Sequence[Entry], stream_names: Sequence[str]) -> None:
        self._entries, self._names = entries, stream_names
        self._least: dict[str, float] = {}
        for entry in (entry for entry in entries if entry.stated.value):
            value = entry.stated.value
            self._least[entry.quantity] = min(value, self._least.get(entry.quantity, value))
        self._series: dict[tuple[int, str, Size], list[Cut]] = defaultdict(list)
        for entry in entries:
            self._series[entry.stream, entry.quantity, entry.size].append(self._cut(entry))
        self.measurements = tuple(
            Measurement(
                stream,
                quantity,
                *mean_and_sd(cuts),
                size,
                len(cuts),
                any(cut.has_default_sd for cut in cuts),
            )
            for (stream, quantity, size), cuts in self._series.items()
        )

    def _cut(self, entry: Entry) -> Cut:
        stated, deviation = entry.stated, entry.stated.WhichOneof("deviation")
        value = stated.value / 2 if stated.below_detection else stated.value
        rsd = stated.rsd or DEFAULT_RSD.get(entry.quantity, ASSAY_RSD)
        if stated.below_detection:
            return Cut(value, max(value, stated.sd), False)
        if value == 0:
            floor = self._least.get(entry.quantity, 2 * _SD_OF_NOTHING) / 2
            return Cut(value, stated.sd or floor, False)
        return Cut(value, stated.sd or rsd * value, deviation is None)

    def notes(self) -> list[str]:
        notes = []
        defaulted = {one.quantity: None for one in self.measurements if one.has_default_sd}
        rsds = [
            f"{100 * DEFAULT_RSD[q]:g} % for {in_words(q)}" for q in DEFAULT_RSD if q in defaulted
        ]
        if elements := [quantity for quantity in defaulted if quantity not in NOT_ASSAYS]:
            rsds.append(f"{100 * ASSAY_RSD:g} % for assays of {listed(elements)}")
        if rsds:
            notes.append(f"Where the survey states none, the default RSD is {'; '.join(rsds)}.")
        if any(entry.stated.below_detection for entry in self._entries):
            notes.append("A value below detection is half the limit, with at least that as its sd.")
        if zeros := {e.quantity for e in self._entries if not (e.stated.value or e.stated.sd)}:
            floor = "has an sd of half the survey's least value above zero"
            notes.append(f"A zero for {listed(map(in_words, sorted(zeros)))} {floor}.")
        if any(one.cuts > 1 for one in self.measurements):
            notes.append("Repeated cuts are averaged, and their scatter informs the deviation.")
        return notes

    def warnings(self) -> list[str]:
        tested = sum(len(cuts) > 2 for cuts in self._series.values())
        drifting = [
            f"{in_words(quantity, size)} of {quoted(self._names[stream])} "
            + ("rises" if cuts[-1].value > cuts[0].value else "falls")
            for (stream, quantity, size), cuts in self._series.items()
            if drifts(cuts, tested)
        ]
        cause = "The cuts drift, so the plant was not steady and a balance may mislead"
        return [f"{cause}: {listed(drifting, 6)}."] if drifting else []
