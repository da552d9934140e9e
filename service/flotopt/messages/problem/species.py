"""The ore of a problem: its species, their assays, and the extra feeds that bring them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from flotopt.messages.faults import Faults, quoted
from flotopt.messages.fields import stated
from flotopt.messages.problem.destinations import Destinations
from flotopt.messages.value_checks import check_names
from flotopt.model.problem import MAX_ELEMENTS, ExtraFeed, Species
from flotopt_client.v1 import problem_pb2 as pb

GRAMS_PER_TONNE = 1e6
MIN_FEED_TPH = 1e-9
MIN_TRACE = 1e-30  # the product of a few such numbers is still far from underflow


@dataclass(frozen=True)
class Ore:
    """The names that the rest of a problem may refer to."""

    species: tuple[str, ...]
    elements: tuple[str, ...]
    fed_elements: tuple[str, ...]

    @classmethod
    def of(cls, species: Sequence[Species], brought: Collection[str] = ()) -> "Ore":
        """`brought` names the species that come with an extra feed."""
        elements = {element for one in species for element in one.assays}
        present = [one for one in species if one.feed_tph or one.name in brought]
        fed = {element for one in present for element, assay in one.assays.items() if assay}
        return cls(tuple(s.name for s in species), tuple(sorted(elements)), tuple(sorted(fed)))

    def check_species(self, names: Iterable[str], path: str, faults: Faults) -> None:
        for name in sorted(set(names).difference(self.species)):
            faults.unknown(f"{path}.{name}", "species", name, self.species)

    def check_element(self, element: str, path: str, faults: Faults, *, fed: bool) -> None:
        if not self.elements:
            faults.add(path, f"unknown element {quoted(element)}; no species has assays")
        elif element not in self.elements:
            faults.unknown(path, "element", element, self.elements)
        elif fed and element not in self.fed_elements and not faults.under("species"):
            faults.add(path, f"the feed holds no {element}")


def read_species(
    messages: Sequence[pb.Species], brought: Collection[str], faults: Faults
) -> tuple[Species, ...]:
    check_names([message.name for message in messages], "species", faults)
    species = tuple(_read_one(m, f"species[{i}]", brought, faults) for i, m in enumerate(messages))
    if not species:
        faults.add("species", "is required: list at least one species")
    elif not faults.under("species") and sum(one.feed_tph for one in species) < MIN_FEED_TPH:
        faults.add("species", "nothing is fed: the total feed_tph must be above zero")
    if (count := len(Ore.of(species).elements)) > MAX_ELEMENTS:
        faults.add("species", f"the assays name {count} elements; the limit is {MAX_ELEMENTS}")
    return species


def read_extra_feeds(
    messages: Sequence[pb.ExtraFeed], ore: Ore, destinations: Destinations, faults: Faults
) -> tuple[ExtraFeed, ...]:
    check_names([message.name for message in messages], "extra_feeds", faults)
    feeds = []
    for index, message in enumerate(messages):
        path, brings = f"extra_feeds[{index}]", message.species_tph
        if message.name == "feed":
            faults.add(f"{path}.name", "'feed' is reserved; choose another name")
        ore.check_species(brings, f"{path}.species_tph", faults)
        if not faults.under(f"{path}.species_tph") and sum(brings.values()) < MIN_FEED_TPH:
            faults.add(f"{path}.species_tph", "is required: the t/h of at least one species")
        for name in sorted(name for name, tph in brings.items() if 0 < tph < MIN_TRACE):
            faults.add(f"{path}.species_tph.{name}", f"must be 0 or at least {MIN_TRACE:g}")
        feeds.append(
            ExtraFeed(
                message.name,
                destinations.of_feed(message.to, f"{path}.to"),
                tuple(brings.get(name, 0.0) for name in ore.species),
                stated(message, "cost_per_t"),
                stated(message, "solids_fraction"),
            )
        )
    return tuple(feeds)


def _read_one(message: pb.Species, path: str, brought: Collection[str], faults: Faults) -> Species:
    if not message.HasField("feed_tph") and message.name not in brought:
        faults.add(f"{path}.feed_tph", "is required")
    elif 0 < message.feed_tph < MIN_TRACE:
        faults.add(f"{path}.feed_tph", f"must be 0 or at least {MIN_TRACE:g}")
    return Species(
        name=message.name,
        feed_tph=message.feed_tph,
        assays=_read_assays(message, path, faults),
        density_t_per_m3=stated(message, "density_t_per_m3"),
        entrainment=message.entrainment,
        size_um=stated(message, "size_um"),
        mineral=message.mineral.strip(),
    )


def _read_assays(message: pb.Species, path: str, faults: Faults) -> dict[str, float]:
    assays = dict(message.assays)
    for element, grams in sorted(message.assays_g_per_t.items()):
        if element in assays:
            faults.add(f"{path}.assays_g_per_t.{element}", "is in assays too; state it once")
        assays[element] = grams / GRAMS_PER_TONNE
    assays = dict(sorted(assays.items()))
    total = sum(assays.values())
    if total > 1 + 1e-9 and not faults.under(f"{path}.assays", f"{path}.assays_g_per_t"):
        faults.add(f"{path}.assays", f"add up to {total:.10g}; mass fractions cannot exceed 1")
    for element in (element for element, assay in assays.items() if 0 < assay < MIN_TRACE):
        faults.add(f"{path}.assays.{element}", f"must be 0 or at least {MIN_TRACE:g}")
    return assays
