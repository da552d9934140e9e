"""A survey's places and streams, drawn as a design's are, with the reconciled figures."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from flotopt.messages.survey.names import meaning
from flotopt.report import palette, units
from flotopt.report.differences import StreamKey
from flotopt.report.flowsheet import captions
from flotopt.report.flowsheet.drawing import lay_out
from flotopt.report.flowsheet.shapes import Drawing, Label
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.flowsheet.svg import Picture, to_svg
from flotopt.report.survey.quantities import units_of
from flotopt.report.tables.streams import key_of
from flotopt.report.text import shortened
from flotopt.report.units import Unit
from flotopt_client.v1 import design_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.survey_pb2 import BalancedStream, SurveyBalance

MOST_STREAMS = 65  # as in the largest design
ENRICHED = 1.2  # so much richer than its sibling, a stream is a concentrate whatever its name
DIVIDERS = ("splitter", "cyclone")


@dataclass(frozen=True)
class SurveySheet(Flowsheet):
    """Its design holds only routes, and the flows that set the pipes' widths."""

    balance: SurveyBalance = field(default_factory=SurveyBalance)
    streams: dict[StreamKey, BalancedStream] = field(default_factory=dict)

    @property
    def caption(self) -> str:
        basis = ", with flows per 100 of feed" if self.balance.per_100_of_feed else ""
        return f"As reconciled{basis}." + (" ? is undetermined." * bool(self.balance.undetermined))

    def drawing(self) -> Drawing:
        suspects = {suspect.stream for suspect in self.balance.suspects}
        marked = {key for key, stream in self.streams.items() if stream.name in suspects}
        return lay_out(self.design, _Captions(self), marked)

    def picture(self, heading: str = "") -> Picture:
        return to_svg(self.drawing(), heading, self.caption, "Has a suspect measurement")


def survey_sheet(balance: SurveyBalance) -> SurveySheet | None:
    """None for a survey that is too large to draw, or a saved one whose streams do not join up."""
    leaving = defaultdict[str, list[BalancedStream]](list)
    for stream in balance.streams:
        leaving[stream.source].append(stream)
    feeds, outlets = leaving.pop("", []), {outlet.name for outlet in balance.outlets}
    joins_up = {stream.destination for stream in balance.streams} == {*leaving} ^ outlets
    if not (feeds and joins_up and len(balance.streams) <= MOST_STREAMS):
        return None
    sheet = SurveySheet("The plant as surveyed", pb.Design(), Problem(), balance=balance)
    main = max(feeds, key=lambda feed: feed.solids_tph)
    _add(sheet, pb.STREAM_KIND_FRESH_FEED, "", main)
    for feed in (feed for feed in feeds if feed is not main):
        _add(sheet, pb.STREAM_KIND_EXTRA_FEED, feed.name, feed)
    for place, streams in leaving.items():
        _add_place(sheet, place, streams, taken={*leaving, *outlets})
    sheet.design.outlets.extend(pb.Stream(destination=outlet.name) for outlet in balance.outlets)
    return sheet


def _add(
    sheet: SurveySheet, kind: pb.StreamKind.ValueType, source: str, one: BalancedStream
) -> None:
    drawn = sheet.design.streams.add(
        kind=kind, source=source, destination=one.destination, solids_tph=one.solids_tph
    )
    sheet.streams[key_of(drawn)] = one


def _add_place(
    sheet: SurveySheet, place: str, streams: list[BalancedStream], taken: set[str]
) -> None:
    """A drawn unit has two outlets, so a place with more is a row of units."""
    design, kind = sheet.design, sheet.balance.place_kinds.get(place, "")
    words = {one.name: _word(one, streams, kind, sheet.balance.elements) for one in streams}
    order = {"concentrate": 0, "first": 0, "second": 2, "tail": 2}
    *across, along = sorted(streams, key=lambda s: (order.get(words[s.name], 1), s.solids_tph))
    parts = [place]
    while len(parts) < len(across):
        parts.append(f"{place} ({len(parts) + 1})")
        while parts[-1] in taken:
            parts[-1] += "'"
    for name in parts:
        if kind in DIVIDERS and across:
            design.splitters.add(name=name, cut_size_um=0 if kind == "cyclone" else None)
        else:
            design.stages.add(name=name)
    for n, one in enumerate(across):
        floats = words[one.name] == "concentrate"
        _add(sheet, pb.STREAM_KIND_CONCENTRATE if floats else pb.STREAM_KIND_FIRST, parts[n], one)
        if rest := across[n + 1 :]:
            tph = sum(other.solids_tph for other in (*rest, along))
            design.streams.add(
                kind=pb.STREAM_KIND_SECOND,
                source=parts[n],
                destination=parts[n + 1],
                solids_tph=tph,
            )
    stays = words[along.name] == "tail"
    _add(sheet, pb.STREAM_KIND_TAIL if stays else pb.STREAM_KIND_SECOND, parts[-1], along)


def _word(
    stream: BalancedStream, siblings: Sequence[BalancedStream], kind: str, elements: Sequence[str]
) -> str:
    """Which outlet of its place it is: by its name, or else by its grade in the first element."""
    word = meaning(stream.name).rpartition(" ")[2]
    if kind in DIVIDERS or len(siblings) == 1:
        return word if word in ("first", "second") else ""
    if word in ("concentrate", "tail") or len(siblings) > 2 or not elements:
        return word
    other = next(one for one in siblings if one is not stream)
    own, others = (one.assays.get(elements[0]) for one in (stream, other))
    if own is None or others is None or max(own, others) <= ENRICHED * min(own, others):
        return word
    return "concentrate" if own > others else "tail"


class _Captions:
    def __init__(self, sheet: SurveySheet) -> None:
        self._sheet, self._units = sheet, units_of(sheet.balance)
        self._elements = sheet.balance.elements[: captions.MOST_COMPONENTS]

    def on_pipe(self, stream: pb.Stream, kind: str) -> list[Label]:
        if (found := self._sheet.streams.get(key_of(stream))) is None:
            return []
        colour = captions.TEXT_COLOURS.get(kind, palette.MIXED)
        texts = [self._flow(found), *(text for _, text in self._assays(found))]
        return [Label(text, colour=colour) for text in texts]

    def in_terminal(self, name: str, stream: pb.Stream, with_recovery: bool) -> list[Label]:
        outlets = (outlet for outlet in self._sheet.balance.outlets if outlet.name == name)
        found = next(outlets) if with_recovery else self._sheet.streams[key_of(stream)]
        labels = [*captions.unit_caption(found.name, []), Label(self._flow(found))]
        for element, text in self._assays(found):
            labels.append(Label(text))
            if with_recovery and element in found.recoveries:
                said = f"{units.SHARE.text(found.recoveries[element])} recovery"
                labels.append(Label(said, size=11, colour=palette.MUTED))
        return labels

    def _flow(self, stream: BalancedStream) -> str:
        unit = Unit("" if self._sheet.balance.per_100_of_feed else "t/h", 0, 3)
        if not stream.HasField("solids_tph"):
            return f"? {unit.symbol}".strip()
        if not stream.solids_tph and stream.water_tph:
            return f"{unit.text(stream.water_tph)} water"
        return unit.text(stream.solids_tph)

    def _assays(self, stream: BalancedStream) -> list[tuple[str, str]]:
        if stream.HasField("solids_tph") and not stream.solids_tph:
            return []
        texts = []
        for element in self._elements:
            unit = Unit(self._units[element].symbol, 0, 3, self._units[element].scale)
            known = element in stream.assays
            figure = unit.text(stream.assays[element]) if known else f"? {unit.symbol}"
            texts.append((element, f"{figure} {shortened(element, captions.LONGEST_COMPONENT)}"))
        return texts
