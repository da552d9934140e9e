"""Settings of a search. None is needed; see SearchOptions in proto/ for their meaning."""

import math
from dataclasses import dataclass

from flotopt.model.circuit import Circuit


@dataclass(frozen=True)
class TabuOptions:
    neighbours: int | None = None
    tabu_rows: int | None = None
    diversify_after: int | None = None
    intensify_every: int | None = None
    penalty: float | None = None
    plain: bool = False


@dataclass(frozen=True)
class SearchOptions:
    seed: int = 0
    time_limit_seconds: float = 60.0
    max_iterations: int | None = None
    patience: int | None = None
    target: float | None = None
    no_proof: bool = False
    gap: float = 1e-6
    designs: int = 5
    threads: int = 1
    start: Circuit | None = None
    tabu: TabuOptions = TabuOptions()
    listing_seconds: float = math.inf  # the most that enumeration may take within the time limit
