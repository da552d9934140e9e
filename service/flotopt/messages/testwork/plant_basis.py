"""Whether a test and the description of a plant are enough to build a problem from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flotopt.messages.faults import Faults, listed
from flotopt.messages.value_checks import check_names
from flotopt.testwork.batch.minerals import GANGUE, Mineral, indistinguishable
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest
from flotopt_client.v1 import fit_pb2 as pb


def read_basis(plant: pb.PlantBasis, test: BatchTest) -> tuple[BatchTest, list[Mineral]]:
    """The test with every head grade, and the minerals."""
    faults = Faults()
    minerals = read_minerals(plant.minerals, test.elements, "plant.minerals", faults)
    for field in ("head_grades", "min_grade"):
        for element in sorted(set(getattr(plant, field)).difference(test.elements)):
            faults.unknown(f"plant.{field}.{element}", "element", element, test.elements)
    if twice := sorted(set(plant.head_grades).intersection(test.head_grades)):
        faults.add("plant.head_grades", f"the test already gives the head of {listed(twice)}")
    test = replace(test, head_grades={**plant.head_grades, **test.head_grades})
    _check_balance(test, faults)
    faults.raise_if_any()
    return test, minerals


def read_minerals(
    messages: Sequence[pb.Mineral], elements: Sequence[str], field: str, faults: Faults
) -> list[Mineral]:
    """Those that the assays of these elements can tell apart, without the gangue."""
    check_names([mineral.name for mineral in messages], field, faults)
    minerals = []
    for index, message in enumerate(messages):
        path, assays = f"{field}[{index}].assays", dict(sorted(message.assays.items()))
        if message.name == GANGUE:
            if assays:
                faults.add(path, "must be left out: gangue is what the minerals do not explain")
            continue
        minerals.append(Mineral(message.name, assays))
        for element in assays.keys() - set(elements):
            if element.casefold() in map(str.casefold, elements):
                faults.unknown(f"{path}.{element}", "element", element, elements)
        if sum(assays.values()) > 1 + 1e-9:
            faults.add(path, f"add up to {sum(assays.values()):.6g}; fractions cannot exceed 1")
        if not any(assays.get(element, 0) > 1e-12 for element in elements):
            assayed = listed(elements) or "none"
            faults.add(path, f"{message.name} holds none of the assayed elements ({assayed})")
    if not minerals:
        faults.add(field, "is required: give the composition of at least one mineral")
    elif not faults and (names := indistinguishable(minerals, elements)):
        faults.add(
            field,
            f"assays of {listed(elements)} cannot tell {listed(names)} apart; assay another "
            "element, or merge them into one mineral of their mean composition",
        )
    return minerals


def _check_balance(test: BatchTest, faults: Faults) -> None:
    if SOLIDS not in test.recoveries:
        faults.add("plant", "needs the recovery of solids: add a column 'Mass recovery (%)'")
    if missing := [element for element in test.elements if element not in test.head_grades]:
        faults.add("plant.head_grades", f"is required for {listed(missing)}")
    if faults:
        return
    solids = test.contents(SOLIDS)
    if falling := [name for name in test.recoveries if test.contents(name).min() < 0]:
        faults.add("plant", f"needs recoveries that never fall, unlike that of {listed(falling)}")
    elif solids[0] <= 0:
        faults.add("plant", "needs a first concentrate with some mass")
    elif np.any(sum(map(test.contents, test.elements)) > solids * (1 + 1e-9)):
        faults.add("plant", "the elements in one of the test's products add up to more than 100 %")
