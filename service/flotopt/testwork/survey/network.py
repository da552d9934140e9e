"""The flows of one conserved thing (solids, an element or water) that balance at every place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.measurements import WHOLE, Size, Survey


class Part(NamedTuple):
    """One size fraction of some streams together."""

    streams: tuple[int, ...]
    size: Size = WHOLE


class Network:
    """Any coordinates x give balanced flows `basis @ x`: one for each stream and size class."""

    def __init__(self, survey: Survey, sizes: Sequence[Size], is_water: bool = False) -> None:
        self.sizes = sizes
        carriers = [i for i, stream in enumerate(survey.streams) if is_water or stream.has_solids]
        self._position = {stream: at for at, stream in enumerate(carriers)}
        self.cells = [Part((stream,), size) for stream in carriers for size in sizes]
        streams, outlets = [survey.streams[i] for i in carriers], set(survey.outlets)
        places = list(dict.fromkeys(s.destination for s in streams if s.destination not in outlets))
        entering, leaving = (
            np.array([[end == place for end in ends] for place in places], float).reshape(
                len(places), len(streams)
            )
            for ends in ([s.destination for s in streams], [s.source for s in streams])
        )
        is_mill = np.array([survey.place_kinds.get(place) == "mill" for place in places], bool)
        gain = entering - leaving
        balances = np.vstack(
            [
                np.kron(gain[~is_mill], np.eye(len(sizes))),
                np.kron(gain[is_mill], np.ones(len(sizes))),
            ]
        )
        self.basis: Floats = null_space(balances) if places else np.eye(len(self.cells))
        even = np.repeat(_evenly_split(entering, leaving), len(sizes)) / len(sizes)
        self.even_split: Floats = even @ self.basis

    def resolves(self, size: Size) -> bool:
        return set(size) <= {end for known in self.sizes for end in known}

    def rows(self, parts: Sequence[Part]) -> Floats:
        """What turns coordinates into the flow of each part."""
        by_stream = self.basis.reshape(len(self._position), len(self.sizes), -1)
        held = {size: [size.holds(one) for one in self.sizes] for size in {p.size for p in parts}}
        by_size = {size: by_stream[:, mask].sum(axis=1) for size, mask in held.items()}
        rows = np.zeros((len(parts), self.basis.shape[1]))
        for row, part in zip(rows, parts, strict=True):
            for stream in filter(self._position.__contains__, part.streams):
                row += by_size[part.size][self._position[stream]]
        return rows


def _evenly_split(entering: Floats, leaving: Floats) -> Floats:
    """The flows from a feed of 1, when each place shares what it gets equally."""
    is_feed = 1 - leaving.sum(axis=0)
    passed_on = (leaving / leaving.sum(axis=1, keepdims=True)).T @ entering
    flows: Floats = np.linalg.solve(np.eye(len(is_feed)) - passed_on, is_feed / is_feed.sum())
    return flows
