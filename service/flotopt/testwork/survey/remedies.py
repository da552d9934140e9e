"""The sample that would settle a flow that the survey leaves undetermined."""

from collections.abc import Iterator, Sequence

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.covariance import VAGUE
from flotopt.testwork.survey.cuts import ASSAY_RSD
from flotopt.testwork.survey.measurements import SOLIDS, WHOLE
from flotopt.testwork.survey.network import Part
from flotopt.testwork.survey.solution import Solution

_SETTLED = 0.1  # the sd, as a share of all that leaves its place, at which a flow counts as known

Assays = list[tuple[int, str]]  # streams and elements


def settling_assays(solution: Solution, open_streams: Sequence[int]) -> dict[int, Assays]:
    """For each flow that it can, the missing assays of one stream, or else of one place."""
    missing = _MissingAssays(solution)
    streams = solution.plant.survey.streams
    flows = solution.linearised(SOLIDS, [Part((index,)) for index in open_streams])
    slopes = solution.covariance.slopes(SOLIDS, flows)
    siblings = [
        Part(tuple(i for i, s in enumerate(streams) if s.source == streams[index].source))
        for index in open_streams
    ]
    allowed = (_SETTLED * solution.linearised(SOLIDS, siblings).values) ** 2
    allowed -= np.sum(slopes.illusory**2, axis=1)
    # Assays that only fix what is free cannot help a flow that is vague for another reason.
    vague = np.maximum(flows.values, VAGUE * solution.plant.scale) ** 2
    allowed[np.sum(slopes.known**2, axis=1) > vague] = 0
    remedies: dict[int, Assays] = {}
    for sample in missing.samples(open_streams):
        is_settled = _variances(slopes.free, missing.evidence(sample)) < allowed
        for stream in (open_streams[int(at)] for at in np.flatnonzero(is_settled)):
            if stream not in remedies or sample == [stream]:
                remedies[stream] = missing.of(sample)
    return remedies


class _MissingAssays:
    def __init__(self, solution: Solution) -> None:
        self._streams = solution.plant.survey.streams
        made = {(m.stream, m.quantity) for m in solution.measurements if m.size == WHOLE}
        # By element and stream: the assay's slopes, in its own sds, along what is free.
        self._slopes: dict[str, dict[int, tuple[Floats, Floats]]] = {}
        for element in solution.plant.survey.elements:
            lacking = [
                i for i, s in enumerate(self._streams) if s.has_solids and (i, element) not in made
            ]
            linear = solution.linearised(element, [Part((index,)) for index in lacking])
            slopes = solution.covariance.slopes(element, linear)
            least = min((m.sd for m in solution.measurements if m.quantity == element), default=1)
            sds = np.maximum(ASSAY_RSD * linear.values, least)[:, None]
            rows = zip(slopes.own_free / sds, slopes.free / sds, strict=True)
            self._slopes[element] = dict(zip(lacking, rows, strict=True))

    def of(self, sample: Sequence[int]) -> Assays:
        return [(i, element) for i in sample for element, by in self._slopes.items() if i in by]

    def samples(self, open_streams: Sequence[int]) -> Iterator[list[int]]:
        lacking = [index for index in range(len(self._streams)) if self.of([index])]
        yield from ([index] for index in lacking)
        ends = [(stream.source, stream.destination) for stream in self._streams]
        for place in dict.fromkeys(place for index in open_streams for place in ends[index]):
            if len(around := [index for index in lacking if place in ends[index]]) > 1:
                yield around

    def evidence(self, sample: Sequence[int]) -> Floats:
        """What its assays would say about the solids, once they have fixed their own elements."""
        blocks = []
        for by_stream in self._slopes.values():
            if rows := [by_stream[index] for index in sample if index in by_stream]:
                own, solids = (np.array(part) for part in zip(*rows, strict=True))
                left, strengths, _ = np.linalg.svd(own, full_matrices=False)
                taken = left[:, strengths > 1]
                blocks.append(solids - taken @ (taken.T @ solids))
        return np.vstack(blocks)


def _variances(slopes: Floats, evidence: Floats) -> Floats:
    _, strengths, directions = np.linalg.svd(evidence, full_matrices=False)
    along = slopes @ directions.T
    across = np.sum((slopes - along @ directions) ** 2, axis=1)
    variances: Floats = across + np.sum(along**2 / (1 + strengths**2), axis=1)
    return variances
