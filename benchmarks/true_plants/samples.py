"""The files that a true plant's survey and laboratory would send, with their errors."""

import numpy as np

from benchmarks.true_plants.plant import TruePlant
from flotopt_client.v1.design_pb2 import Stream, StreamKind

SURVEY_ERROR, WEIGHING_ERROR, TEST_ERROR = 0.03, 0.02, 0.02
TIMES = np.array([0.5, 1, 2, 4, 8, 16])


def survey_of(plant: TruePlant, random: np.random.Generator) -> bytes:
    """Every stream is assayed, and only the feeds are weighed."""
    elements = _elements(plant)
    header = ["Stream", "From", "To", "Solids (t/h)", "Solids RSD (%)"]
    rows = [header + [column for e in elements for column in (f"{e} (%)", f"{e} RSD (%)")]]
    ground = {mill.stream: mill.name for mill in plant.today.mills}
    for stream in plant.today.streams:
        kind = StreamKind.Name(stream.kind).rpartition("_")[2].lower()
        source = "" if kind == "feed" else stream.source
        name = f"{source} {kind}" if source else stream.source or "Feed"
        weighed = [_noisy(stream.solids_tph, WEIGHING_ERROR, random), f"{100 * WEIGHING_ERROR:g}"]
        to = ground.get(f"{source}.{kind}", stream.destination)
        row = [name, source, to, *(["", ""] if source else weighed)]
        for element in elements:
            row += (
                _noisy(100 * stream.grades[element], SURVEY_ERROR, random),
                f"{100 * SURVEY_ERROR:g}",
            )
        rows.append(row)
        if to != stream.destination:
            rows.append([f"{to} discharge", to, stream.destination])
    return _csv(rows)


def batch_test_of(plant: TruePlant, stream: Stream, random: np.random.Generator) -> bytes:
    """The laboratory's cell has a pace of its own on the day, and entrains with its water."""
    elements, species = _elements(plant), plant.truth["species"]
    charge = np.array([stream.species_tph[s["name"]] for s in species]) * 2000 / stream.solids_tph
    rates = np.array(plant.laboratory_rates) * random.lognormal(0, 0.05)
    entrainment = np.array([s["entrainment"] for s in species])
    times = np.append(0, TIMES)[:, None]
    left = charge * np.exp(-rates * times) * (1 + 0.3 * np.expm1(-times / 8)) ** entrainment
    products = np.vstack([-np.diff(left, axis=0), left[-1]])
    assays = np.array([[s["assays"].get(e, 0) for e in elements] for s in species])
    names = [(f"Con {n + 1}", f"{time:g}") for n, time in enumerate(TIMES)] + [("Tail", "")]
    rows = [["Product", "Time (min)", "Mass (g)", *(f"{e} (%)" for e in elements)]]
    for name, masses in zip(names, products, strict=True):
        values = (masses.sum(), *(100 * masses @ assays / masses.sum()))
        rows.append([*name, *(_noisy(value, TEST_ERROR, random) for value in values)])
    return _csv(rows)


def _elements(plant: TruePlant) -> list[str]:
    return list(dict.fromkeys(e for mineral in plant.minerals for e in mineral.assays))


def _noisy(value: float, error: float, random: np.random.Generator) -> str:
    return f"{value * random.normal(1, error):.4g}"


def _csv(rows: list[list[str]]) -> bytes:
    return "".join(",".join(row) + "\n" for row in rows).encode()
