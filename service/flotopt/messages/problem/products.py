"""The products of a problem, with smelter terms brought to tonnes and mass fractions."""

from collections.abc import Mapping, Sequence

from flotopt.messages.faults import Faults
from flotopt.messages.fields import stated
from flotopt.messages.problem.species import GRAMS_PER_TONNE, Ore
from flotopt.messages.value_checks import check_names
from flotopt.model.problem import Payable, Penalty, Product
from flotopt_client.v1 import problem_pb2 as pb

TROY_OUNCES_PER_TONNE = GRAMS_PER_TONNE / 31.1034768


def read_products(messages: Sequence[pb.Product], ore: Ore, faults: Faults) -> tuple[Product, ...]:
    if not messages:
        faults.add("products", "is required: list at least one product")
    check_names([message.name for message in messages], "products", faults)
    return tuple(_read_product(m, f"products[{i}]", ore, faults) for i, m in enumerate(messages))


def _read_product(message: pb.Product, path: str, ore: Ore, faults: Faults) -> Product:
    _check_names(message, path, ore, faults)
    for element, least in sorted(message.min_grade.items()):
        if 1 >= least > (most := message.max_grade.get(element, 1.0)):
            faults.add(f"{path}.min_grade.{element}", f"{least:g} is above max_grade {most:g}")
    return Product(
        name=message.name,
        min_grade=_sorted(message.min_grade),
        max_grade=_sorted(message.max_grade),
        min_recovery=_sorted(message.min_recovery),
        treatment_charge_per_t=message.treatment_charge_per_t,
        freight_per_t=message.freight_per_t,
        payables={
            element: _read_payable(message.payables[element], f"{path}.payables.{element}", faults)
            for element in sorted(message.payables)
        },
        penalties={
            element: Penalty(penalty.free_grade, penalty.step, penalty.charge_per_t)
            for element, penalty in sorted(message.penalties.items())
        },
        value_per_t=_sorted(message.value_per_t),
    )


def _check_names(message: pb.Product, path: str, ore: Ore, faults: Faults) -> None:
    limits = ("min_grade", "max_grade", "min_recovery")
    for field in (*limits, "payables", "penalties"):
        for element in sorted(getattr(message, field)):
            ore.check_element(element, f"{path}.{field}.{element}", faults, fed=field in limits)
    ore.check_species(message.value_per_t, f"{path}.value_per_t", faults)


def _read_payable(message: pb.Payable, path: str, faults: Faults) -> Payable:
    def in_either_unit(field: str, other: str, factor: float) -> float:
        if getattr(message, field) and getattr(message, other):
            faults.add(f"{path}.{other}", f"repeats {field} in another unit; state one")
        return float(getattr(message, field) or getattr(message, other) * factor)

    return Payable(
        price_per_t=in_either_unit("price_per_t", "price_per_troy_ounce", TROY_OUNCES_PER_TONNE),
        paid_fraction=stated(message, "paid_fraction", 1.0),
        grade_deduction=in_either_unit(
            "grade_deduction", "grade_deduction_g_per_t", 1 / GRAMS_PER_TONNE
        ),
        refining_charge_per_t=in_either_unit(
            "refining_charge_per_t", "refining_charge_per_troy_ounce", TROY_OUNCES_PER_TONNE
        ),
        lesser_of=message.rule == pb.PAYMENT_RULE_LESSER,
    )


def _sorted(values: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(values.items()))
