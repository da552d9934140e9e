"""One set of species that can stand for each of several ore samples."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.minerals import GANGUE
from flotopt.testwork.batch.ore import FittedSpecies

_SPEEDS = ("fast", "medium", "floating", "slow", "non-floating")


@dataclass(frozen=True)
class Ore:
    """Each species' share of the feed and its laboratory rate."""

    shares: Floats
    rates_per_minute: Floats


def in_common(
    samples: Mapping[str, Sequence[FittedSpecies]], most_factor: float
) -> tuple[list[FittedSpecies], dict[str, Ore]]:
    """The species of an equal blend, and each sample in their terms, exactly as it was fitted.

    No sample's rate is more than `most_factor` times the blend's.
    """
    if len(samples) == 1:
        ((sample, species),) = samples.items()
        return list(species), {sample: as_ore(species)}
    divided = {(s.mineral, s.size) for own in samples.values() for s in own if s.speed == "fast"}
    found: dict[str, dict[str, FittedSpecies]] = defaultdict(dict)
    for sample, species in samples.items():
        for one in species:
            is_fast = one.speed == "floating" and (one.mineral, one.size) in divided
            for part in _of_fixed_assays(replace(one, speed="fast") if is_fast else one):
                found[part.name][sample] = part
    blend = [_blended(list(own.values()), len(samples), most_factor) for own in found.values()]
    kinds = list(dict.fromkeys((one.size, one.mineral, one.carried) for one in blend))
    blend.sort(key=lambda s: (kinds.index((s.size, s.mineral, s.carried)), _SPEEDS.index(s.speed)))
    return blend, {
        sample: as_ore([found[s.name].get(sample, replace(s, feed_share=0.0)) for s in blend])
        for sample in samples
    }


def as_ore(species: Sequence[FittedSpecies]) -> Ore:
    shares, rates = np.transpose([(one.feed_share, one.rate_per_minute) for one in species])
    return Ore(shares, rates)


def _of_fixed_assays(one: FittedSpecies) -> Iterator[FittedSpecies]:
    """A scenario cannot change an assay, so what the gangue carries becomes species of its own."""
    if one.mineral != GANGUE:
        yield one
        return
    if (barren := 1 - sum(one.assays.values())) > 1e-9:
        yield replace(one, feed_share=one.feed_share * barren, assays={})
    for element, assay in one.assays.items():
        yield replace(
            one, feed_share=one.feed_share * assay, assays={element: 1.0}, carried=element
        )


def _blended(own: Sequence[FittedSpecies], samples: int, most_factor: float) -> FittedSpecies:
    ore, rate = as_ore(own), 0.0
    if ore.rates_per_minute.all():
        mean = np.exp(np.average(np.log(ore.rates_per_minute), weights=ore.shares))
        rate = float(max(mean, 1.001 * ore.rates_per_minute.max() / most_factor))
    return replace(own[0], feed_share=float(ore.shares.sum()) / samples, rate_per_minute=rate)
