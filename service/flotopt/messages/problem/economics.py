"""The economics, sizing and plant-wide limits of a problem."""

from flotopt.messages.faults import Faults
from flotopt.messages.fields import stated
from flotopt.messages.problem.ranges import read_limits
from flotopt.model.problem import CostCurve, Economics, Limits, Sizing
from flotopt_client.v1 import problem_pb2 as pb


def read_economics(message: pb.Economics) -> Economics:
    return Economics(
        hours_per_year=stated(message, "hours_per_year"),
        cell_cost=read_cell_cost(message),
        lang_factor=stated(message, "lang_factor", 1.0),
        working_capital_factor=message.working_capital_factor,
        cell_cost_per_m3_hour=message.cell_cost_per_m3_hour,
        ore_cost_per_t=message.ore_cost_per_t,
        power_cost_per_kwh=message.power_cost_per_kwh,
        tax_rate=message.tax_rate,
        discount_rate=message.discount_rate,
        life_years=stated(message, "life_years"),
        pumping_cost_per_t=message.pumping_cost_per_t,
        water_cost_per_t=message.water_cost_per_t,
        thickening_cost_per_t=message.thickening_cost_per_t,
    )


def read_cell_cost(message: pb.Economics | pb.Stage) -> CostCurve | None:
    cell = message.cell_cost
    curve = cost_curve(cell.power_law, cell.constant, cell.per_m3, cell.per_m3_squared)
    return curve if message.HasField("cell_cost") else None


def cost_curve(power_law: pb.PowerLaw, *polynomial: float) -> CostCurve:
    terms = [(factor, float(power)) for power, factor in enumerate(polynomial)]
    terms.append((power_law.factor, power_law.exponent))
    return CostCurve(tuple(term for term in terms if term[0]))


def read_sizing(message: pb.Sizing, has_water: bool, faults: Faults) -> Sizing:
    volumes = None
    if message.HasField("cell_volume_m3"):
        volumes = read_limits(message.cell_volume_m3, "sizing.cell_volume_m3", faults)
    return Sizing(
        gas_factor=1.0 if has_water else stated(message, "gas_factor", 1.0),
        solids_t_per_m3=None if has_water else stated(message, "solids_t_per_m3"),
        cell_volume_m3=volumes,
        feed_solids_fraction=stated(message, "feed_solids_fraction"),
        height_to_diameter=stated(message, "height_to_diameter"),
    )


def read_plant_limits(message: pb.Limits) -> Limits:
    return Limits(**{field.name: value for field, value in message.ListFields()})
