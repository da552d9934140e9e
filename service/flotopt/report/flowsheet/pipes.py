"""From the path of each stream to lengths of pipe, which widen where streams have merged."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from flotopt.report.differences import StreamKey
from flotopt.report.flowsheet.graph import Link, Node
from flotopt.report.flowsheet.shapes import Pipe, Point

THINNEST, THICKEST = 1.0, 7.0


def merged_pipes(
    paths: Mapping[Link, Sequence[Point]], changed: Collection[StreamKey]
) -> list[Pipe]:
    corners: dict[Node, set[Point]] = defaultdict(set)
    for link, path in paths.items():
        corners[link.target].update(path)
    carried: dict[tuple[Point, Point], list[Link]] = defaultdict(list)
    for link, path in paths.items():
        for length in _lengths(path, corners[link.target]):
            carried[length].append(link)
    flows = {ends: sum(k.stream.solids_tph for k in links) for ends, links in carried.items()}
    greatest = max(flows.values()) or 1.0
    return [
        Pipe(
            start,
            end,
            links[0].target,
            links[0].kind if len({link.kind for link in links}) == 1 else "feed",
            flows[start, end],
            THINNEST + (THICKEST - THINNEST) * math.sqrt(max(flows[start, end], 0) / greatest),
            changed=any(link.key in changed for link in links),
            arrives=end == paths[links[0]][-1],
        )
        for (start, end), links in carried.items()
    ]


def _lengths(path: Sequence[Point], corners: Collection[Point]) -> Iterator[tuple[Point, Point]]:
    """The path, cut wherever another stream to the same place joins it."""
    for start, end in pairwise(path):
        (left, right), (top, bottom) = map(sorted, zip(start, end, strict=True))
        on_the_way = [(x, y) for x, y in corners if left <= x <= right and top <= y <= bottom]
        yield from pairwise(sorted(on_the_way, reverse=end < start))


def crossings(pipes: Sequence[Pipe]) -> list[tuple[Pipe, Pipe]]:
    """Each level pipe with an upright one that passes over it."""
    level = [(pipe, pipe.box) for pipe in pipes if pipe.is_level]
    upright = [(pipe, pipe.box) for pipe in pipes if not pipe.is_level]
    return [
        (under, over)
        for under, across in level
        for over, down in upright
        if across.left < over.start[0] < across.right and down.top < under.start[1] < down.bottom
    ]
