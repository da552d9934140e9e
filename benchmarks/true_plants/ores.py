"""Ores with many classes of each mineral, in spreads of rate that the calibration is not told."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from flotopt.model.arrays import Floats

SIZES_UM = (160, 65, 20)
CLASSES = 12
SPREADS = ("lognormal", "gamma", "rectangular", "two peaks")


@dataclass(frozen=True)
class Mineral:
    name: str
    assays: dict[str, float]
    share: tuple[float, float]  # of the feed
    rate: tuple[float, float]  # the median in the laboratory, per minute
    inert: tuple[float, float]  # the share that never floats
    price_per_t: float = 0.0  # of its first element, where it is sold


CHALCOPYRITE = Mineral(
    "chalcopyrite", {"Cu": 0.346, "S": 0.349}, (0.012, 0.04), (0.8, 2.2), (0.03, 0.12), 8500
)
PENTLANDITE = Mineral(
    "pentlandite", {"Ni": 0.342, "S": 0.332}, (0.015, 0.04), (0.5, 1.4), (0.06, 0.2), 13000
)
GALENA = Mineral("galena", {"Pb": 0.866, "S": 0.134}, (0.025, 0.05), (1, 2.5), (0.03, 0.12), 2100)
SPHALERITE = Mineral(
    "sphalerite", {"Zn": 0.64, "S": 0.33}, (0.04, 0.09), (0.7, 2), (0.02, 0.1), 2600
)
MARMATITE = Mineral(
    "sphalerite", {"Zn": 0.58, "Fe": 0.08}, (0.04, 0.1), (0.7, 2), (0.02, 0.1), 2600
)
GOLD = Mineral("gold", {"Au": 1.0}, (1.5e-6, 5e-6), (0.5, 1.5), (0.05, 0.2), 6e7)
PYRITE = Mineral("pyrite", {"S": 0.534}, (0.02, 0.07), (0.1, 0.45), (0.1, 0.5))
IRON_PYRITE = Mineral("pyrite", {"Fe": 0.466}, (0.04, 0.1), (0.08, 0.3), (0.1, 0.5))
PYRRHOTITE = Mineral("pyrrhotite", {"S": 0.39}, (0.04, 0.1), (0.08, 0.3), (0.15, 0.5))
GANGUE = Mineral("gangue", {}, (0, 0), (0.012, 0.035), (0.55, 0.85))

# The minerals that are sold come first.
ORES = {
    "copper": (CHALCOPYRITE, PYRITE),
    "nickel": (PENTLANDITE, PYRRHOTITE),
    "zinc": (MARMATITE, IRON_PYRITE),
    "gold": (GOLD, PYRITE),
    "lead and zinc": (GALENA, SPHALERITE, PYRITE),
}


@dataclass(frozen=True)
class Particles:
    mineral: str  # whose chemistry they answer to
    share: float
    rate: float
    assays: dict[str, float]
    entrainment: float
    size_um: float | None = None
    is_dumped: bool = False  # it comes with the extra feed


def particles_of(
    ore: str, spread: str, entrained: bool, random: np.random.Generator
) -> list[Particles]:
    """In a third of the ores, the slowest of the first mineral is locked with gangue."""
    minerals = ORES[ore]
    shares = [random.uniform(*mineral.share) for mineral in minerals]
    found, locked = [], random.random() < 1 / 3
    for mineral, share in zip((*minerals, GANGUE), (*shares, 1 - sum(shares)), strict=True):
        inert = random.uniform(*mineral.inert)
        rates = np.exp(random.uniform(*np.log(mineral.rate))) * _relative_rates(spread, random)
        entrainment = random.uniform(0.2, 0.5) if entrained else 0.0
        for number, rate in enumerate((0.0, *rates)):
            is_locked = locked and mineral is minerals[0] and number <= CLASSES // 3
            purity = random.uniform(0.3, 0.7) if is_locked else 1.0
            mass = share * ((1 - inert) / CLASSES if rate else inert) / purity
            assays = {element: purity * assay for element, assay in mineral.assays.items()}
            found.append(Particles(mineral.name, mass, float(rate), assays, entrainment))
    return found


def in_sizes(particles: list[Particles], random: np.random.Generator) -> list[Particles]:
    """Each in every size. The coarse are slow, and the finest are entrained most."""
    shares, paces = random.dirichlet((6, 8, 6)), (random.uniform(0.3, 0.7), 1.3, 0.9)
    return [
        replace(p, share=share * p.share, rate=pace * p.rate, entrainment=drag, size_um=um)
        for p in particles
        for um, share, pace, drag in zip(
            SIZES_UM, shares, paces, np.array([0.1, 0.8, 2]) * p.entrainment, strict=True
        )
    ]


def dumped(particles: list[Particles], random: np.random.Generator) -> list[Particles]:
    """Old tailings of the same ore: what a plant left behind, tarnished since."""
    scale, minutes, pace = (random.uniform(*ends) for ends in ((0.1, 0.3), (0.5, 1.5), (0.4, 0.9)))
    return [
        replace(
            p, share=scale * p.share / (1 + minutes * p.rate), rate=pace * p.rate, is_dumped=True
        )
        for p in particles
    ]


def _relative_rates(spread: str, random: np.random.Generator) -> Floats:
    """Of equally heavy classes, slowest first, with a median of 1."""
    shares = (np.arange(CLASSES) + 0.5) / CLASSES
    if spread == "lognormal":
        rates = stats.lognorm(random.uniform(0.6, 1.4)).ppf(shares)
    elif spread == "gamma":
        rates = stats.gamma(random.uniform(0.8, 3)).ppf(shares)
    elif spread == "rectangular":
        rates = shares
    else:
        slow = shares < random.uniform(0.2, 0.5)
        rates = np.exp(0.3 * stats.norm.ppf(shares)) / np.where(slow, random.uniform(4, 10), 1)
    relative: Floats = rates / np.median(rates)
    return relative
