"""What a plant built from a test sells: the froth, or what stays in the cell."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flotopt.messages.faults import listed, refusal
from flotopt.testwork.batch.campaign import Group
from flotopt.testwork.batch.minerals import Mineral
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest
from flotopt_client.v1 import fit_pb2 as pb

IsWaste = Callable[[str], bool]


class Sale(NamedTuple):
    element: str
    is_tail: bool


def find_sale(
    plant: pb.PlantBasis, group: Group, minerals: Sequence[Mineral], is_waste: IsWaste
) -> Sale:
    """The value is the element that the user names, or else the first that is not waste."""
    test = group.mean
    held = [e for mineral in minerals for e in test.elements if mineral.assays.get(e)]
    ranked = list(dict.fromkeys([*held, *test.elements]))
    named = {plant.base.goal.element} & set(ranked) or set(plant.min_grade)
    named = named or {e for p in plant.base.products[:1] for e in (*p.payables, *p.min_grade)}
    values = [e for e in ranked if e in named] or [e for e in ranked if not is_waste(e)]
    if not values and not plant.HasField("base"):
        raise refusal(
            "plant.min_grade",
            f"the test assays only {listed(ranked)}, which is usually waste; name the element to "
            "sell and its least grade, or give a base with its own products",
        )
    element = (values or ranked)[0]
    if plant.sell or not values:
        return Sale(element, plant.sell == "tail")
    is_called_so = any(one.is_reverse for one in group.tests)
    if _floats(test, element) and not is_called_so:
        return Sale(element, False)
    rivals = [e for e in values if e in held and _floats(test, e)]
    stays = test.recoveries[element][-1] < 0.5 and not _floats(test, element)
    if stays and (is_called_so or not rivals):
        return Sale(element, True)
    floating = [e for e in test.elements if _floats(test, e)]
    raise refusal(
        "plant.sell",
        f"{100 * test.recoveries[element][-1]:.0f} % of the {element} floats with "
        f"{100 * test.recoveries[SOLIDS][-1]:.0f} % of the mass, and the froth is richer in "
        f"{listed(floating) or 'nothing'}; say whether the 'froth' or the 'tail' is sold",
    )


def _floats(test: BatchTest, element: str) -> bool:
    return bool(test.recoveries[element][-1] > test.recoveries[SOLIDS][-1])
