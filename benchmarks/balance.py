"""Survey balances: how often their intervals hold, what they catch, and how long they take."""

import time
from collections import defaultdict

import numpy as np

import flotopt
from benchmarks.tables import duration, print_table
from tests.testwork.surveys import survey_of, true_plant

SURVEYS = 1000
SPOILT = 200
BIAS = 1.3  # ten of its standard deviations
Z_95 = 1.96


def main() -> None:
    print_table(("Of simulated surveys", "Share", "Out of"), [*_sound(), *_spoilt()])
    print()
    print_table(("Streams", "Assays", "Also", "Time"), _timings())


def _plant(rng):
    return true_plant(rng, rng.integers(2, 6), rng.integers(2, 5))


def _sound():
    rng, held = np.random.default_rng(1), defaultdict(list)
    for _ in range(SURVEYS):
        plant = _plant(rng)
        balance = flotopt.balance(survey_of(plant, rng))
        metal = plant.solids[:, None] * plant.assays
        for i, stream in enumerate(balance.streams):
            held["Flows that are reported as undetermined"].append(
                not stream.HasField("solids_tph")
            )
            found = [("flow", stream.solids_tph, stream.solids_sd, plant.solids[i])]
            for j, e in enumerate(plant.elements):
                found.append(("assay", stream.assays[e], stream.assay_sds[e], plant.assays[i, j]))
                recovery = stream.recoveries[e], stream.recovery_sds[e], metal[i, j] / metal[0, j]
                found.append(("recovery", *recovery))
            for kind, value, sd, truth in (one for one in found if one[2]):
                held[f"95 % intervals that hold the true {kind}"].append(
                    abs(value - truth) <= Z_95 * sd
                )
        held["Sound surveys with a suspect"].append(bool(balance.suspects))
    return _shares(held)


def _spoilt():
    rng, held = np.random.default_rng(2), defaultdict(list)
    for _ in range(SPOILT):
        survey = survey_of(_plant(rng), rng)
        row, element = survey.rows[rng.integers(len(survey.rows))], rng.choice(survey.elements)
        row.assays[element].value *= BIAS
        suspects = [(s.stream, s.quantity) for s in flotopt.balance(survey).suspects]
        held["With one assay 30 % high: a suspect is named"].append(bool(suspects))
        if suspects:
            held["Of those, that assay is listed"].append((row.stream, element) in suspects)
            held["Of those, it is listed first"].append((row.stream, element) == suspects[0])
    return _shares(held)


def _shares(held):
    return [(name, f"{100 * np.mean(all_):.1f} %", f"{len(all_):,}") for name, all_ in held.items()]


def _timings():
    for stages, also in ((22, ""), (22, "water and 3 sizes"), (227, ""), (227, "one bad assay")):
        rng = np.random.default_rng(3)
        survey = survey_of(true_plant(rng, stages, 10), rng, 0.03, "sizes" in also, "water" in also)
        if "bad" in also:
            survey.rows[3].assays["Cu"].value *= 2
        began = time.perf_counter()
        balance = flotopt.balance(survey)
        yield len(balance.streams), 10, also, duration(time.perf_counter() - began)
