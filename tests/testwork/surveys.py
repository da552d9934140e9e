"""Synthetic plants whose streams are known, and surveys of them with known errors."""

from dataclasses import dataclass

import numpy as np

from flotopt_client.v1 import survey_pb2 as pb

ELEMENTS = ("Cu", "S", "Fe", "Zn", "Pb", "Mo", "As", "Ni", "Co", "Sb")
SIEVES = (150, 53, 0)


@dataclass(frozen=True)
class TruePlant:
    routes: list  # name, source and destination of each stream
    flows: np.ndarray  # t/h by stream, size and mineral; the last mineral is gangue
    water: np.ndarray
    elements: tuple

    @property
    def solids(self):
        return self.flows.sum(axis=(1, 2))

    @property
    def assays(self):
        """Each element is 30 % of a mineral of its own."""
        return 0.3 * self.flows.sum(axis=1)[:, :-1] / self.solids[:, None]


def true_plant(rng, stages, elements):
    """Lines of a rougher, a scavenger and up to three cleaners, which share one feed."""
    routes, lines = [("Feed", "", "distributor")], -(-stages // 5)
    for line in range(lines):
        names = [f"bank {5 * line + i}" for i in range(min(5, stages - 5 * line))]
        routes.append((f"line {line}", "distributor", names[0]))
        for i, name in enumerate(names):
            onward = names[max(i + 1, 2)] if max(i + 1, 2) < len(names) else "concentrate"
            back = names[0] if i == 2 else names[rng.integers(2, i)] if i > 2 else "tailings"
            back = names[1] if i == 0 and len(names) > 1 else back
            routes.append((f"{name} con", name, names[0] if i == 1 else onward))
            routes.append((f"{name} tail", name, back))
    if lines == 1:
        routes[:2] = [("Feed", "", "bank 0")]
    shape = (len(SIEVES), elements + 1)
    shares = np.zeros((len(routes), *shape))
    for i, (name, _, _) in enumerate(routes):
        if name.endswith("con"):
            floating = np.append(rng.uniform(0.3, 0.85, elements), rng.uniform(0.05, 0.15))
            shares[i] = floating * rng.uniform(0.8, 1.1, shape)
        elif name.endswith("tail"):
            shares[i] = 1 - shares[i - 1]
        elif name != "Feed":
            shares[i] = 1 / lines
    feed = np.append(rng.uniform(2, 10, elements), 300) * rng.uniform(0.6, 1.4, shape)
    enters = np.array([[to == source for _, _, to in routes] for _, source, _ in routes], float)

    def steady(share, fed):
        return (
            np.linalg.solve(np.eye(len(routes)) - share[:, None] * enters, np.eye(len(routes))[0])
            * fed
        )

    water_shares = [{"con": 0.3, "tail": 0.7}.get(n.split()[-1], 1 / lines) for n, _, _ in routes]
    water_shares = np.array([0, *water_shares[1:]])
    by_class = [steady(shares[:, s, m], feed[s, m]) for s, m in np.ndindex(shape)]
    flows = np.array(by_class).T.reshape(-1, *shape)
    return TruePlant(routes, flows, steady(water_shares, 2000), ELEMENTS[:elements])


def survey_of(plant, rng, rsd=0.03, by_size=False, with_water=False, noise=1):
    """The feed is weighed, and so is each line's. Every stream is assayed."""

    def measured(value, rsd=rsd):
        return pb.Measurement(value=value * (1 + noise * rsd * rng.standard_normal()), rsd=rsd)

    def assays(flows):
        found = zip(plant.elements, 0.3 * flows / flows.sum(), strict=False)
        return {element: measured(assay) for element, assay in found}

    survey = pb.Survey(elements=plant.elements)
    for (name, source, to), flows, water in zip(
        plant.routes, plant.flows, plant.water, strict=True
    ):
        row = survey.rows.add(
            stream=name, source=source, destination=to, assays=assays(flows.sum(0))
        )
        if not name.startswith("bank"):
            row.solids_tph.CopyFrom(measured(flows.sum(), 0.02))
        if with_water:
            row.solids_fraction.CopyFrom(measured(flows.sum() / (flows.sum() + water), 0.02))
        for sieve, part in zip(SIEVES, flows, strict=True) if by_size else ():
            size, share = {"retained_on_um": sieve}, measured(part.sum() / flows.sum())
            survey.rows.add(stream=name, size=size, size_share=share, assays=assays(part))
    return survey
