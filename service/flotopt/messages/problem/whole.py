"""A problem's message as the model's Problem, or every reason why it cannot be one."""

import dataclasses

from flotopt.messages.faults import Faults, InvalidInput, listed, refusal
from flotopt.messages.fields import fields_of, stated
from flotopt.messages.problem.cell_cost import check_cell_cost
from flotopt.messages.problem.circuit import circuit_from_message
from flotopt.messages.problem.destinations import Destinations
from flotopt.messages.problem.economics import read_economics, read_plant_limits, read_sizing
from flotopt.messages.problem.mills import read_mills
from flotopt.messages.problem.products import read_products
from flotopt.messages.problem.requirements import check_needs
from flotopt.messages.problem.species import Ore, read_extra_feeds, read_species
from flotopt.messages.problem.splitters import read_splitters
from flotopt.messages.problem.stages import read_stages
from flotopt.messages.value_checks import check_values
from flotopt.model.problem import Goal, Objective, Problem, Retrofit
from flotopt.model.superstructure import Undecided, faults_of_a_circuit, find_circuit
from flotopt.model.validity import reachable
from flotopt_client.v1 import problem_pb2 as pb

_FIELDS = fields_of(pb.Problem.DESCRIPTOR)
_UNITS = ("stages", "splitters", "mills", "ladder", "catalogue")
_ROUTED_BY = ("species", "feed_to", "extra_feeds", "products", *_UNITS)


def problem_from_message(message: pb.Problem) -> Problem:
    """Validate and convert. Of `uncertainty`, only that each value is sound by itself."""
    faults = Faults()
    problem = check_problem(message, faults)
    if problem is None or faults:
        raise InvalidInput(faults)
    check_superstructure(problem)
    return problem


def check_problem(message: pb.Problem, faults: Faults) -> Problem | None:
    """Add the faults of every field. The problem is fit for use only if there are none."""
    check_values(message, faults)
    too_long = any(
        field.is_list and len(getattr(message, name)) > field.max_entries
        for name, field in _FIELDS.items()
    )
    if too_long or faults.full:
        return None
    problem = _convert(message, faults)
    if message.HasField("retrofit"):
        retrofit = _read_retrofit(message.retrofit, problem, faults)
        if retrofit is None:  # what must be bought is then unknown
            return None
        problem = dataclasses.replace(problem, retrofit=retrofit)
    if problem.stages and not faults.under("objective"):
        check_needs(problem, faults)
    if problem.stages:
        check_cell_cost(problem, faults)
    return problem


def check_superstructure(problem: Problem) -> None:
    try:
        if problem.retrofit is not None or find_circuit(problem) is not None:
            return
    except Undecided:
        return  # the search will say whether it finds one
    raise refusal("stages", f"the superstructure allows no valid circuit: {_obstacle(problem)}")


def _obstacle(problem: Problem) -> str:
    onward = {unit.name: sum(unit.routes, ()) for unit in problem.units}
    reached = reachable(sum(problem.feed_routes, ()), onward)
    needed = [unit.name for unit in problem.units if not unit.optional]
    needed += [
        product.name for product in problem.products if product.min_grade or product.max_grade
    ]
    if unreached := [name for name in needed if name not in reached]:
        return f"nothing can flow to {listed(unreached)}"
    causes = ["no stream may go to a product or to tailings"] * reached.isdisjoint(problem.outlets)
    if causes := causes + faults_of_a_circuit(problem)[:3]:
        return "; ".join(causes)
    return (
        "each stage in use must get feed and send its two streams to different places, every "
        "species must be able to leave, and a product with a grade limit must receive flow"
    )


def _convert(message: pb.Problem, faults: Faults) -> Problem:
    objective = _read_objective(message, faults)
    brought = {s for feed in message.extra_feeds for s, tph in feed.species_tph.items() if tph}
    species = read_species(message.species, brought, faults)
    ore, destinations = Ore.of(species, brought), Destinations(message, faults)
    feed_to = destinations.of_feed(message.feed_to)
    stages = read_stages(message, ore, destinations, faults)
    splitters = read_splitters(message, species, destinations, faults)
    has_water = any(stage.solids_fraction is not None for stage in stages)
    return Problem(
        objective=objective,
        species=species,
        feed_to=feed_to,
        stages=stages,
        products=read_products(message.products, ore, faults),
        economics=read_economics(message.economics),
        sizing=read_sizing(message.sizing, has_water, faults),
        goal=_read_goal(message, objective, ore, faults),
        mills=read_mills(message.mills, species, (*stages, *splitters), faults),
        limits=read_plant_limits(message.limits),
        name=message.name,
        splitters=splitters,
        extra_feeds=read_extra_feeds(message.extra_feeds, ore, destinations, faults),
    )


def _read_objective(message: pb.Problem, faults: Faults) -> Objective:
    field = _FIELDS["objective"]
    if message.objective == pb.OBJECTIVE_UNSPECIFIED:
        faults.add("objective", f"is required: choose from {listed(field.choices)}")
    elif message.objective in field.enum:
        return Objective(field.short_name(message.objective))
    return Objective.REVENUE


def _read_goal(message: pb.Problem, objective: Objective, ore: Ore, faults: Faults) -> Goal | None:
    goal, products = message.goal, [product.name for product in message.products]
    if goal.product and goal.product not in products:
        faults.unknown("goal.product", "product", goal.product, products)
    if goal.element:
        ore.check_element(goal.element, "goal.element", faults, fed=True)
    if objective not in (Objective.RECOVERY, Objective.GRADE):
        return None

    def the_one(field: str, choices: list[str]) -> str:
        if len(choices) != 1:
            choice = f"choose from {listed(choices)}" if choices else "the problem has none"
            faults.add(f"goal.{field}", f"is required by the objective {objective.value}: {choice}")
        return choices[0] if choices else ""

    return Goal(
        goal.product or the_one("product", products),
        goal.element or the_one("element", list(ore.fed_elements)),
    )


def _read_retrofit(message: pb.Retrofit, problem: Problem, faults: Faults) -> Retrofit | None:
    path = "retrofit.as_built"
    if not message.HasField("as_built"):
        faults.add(path, "is required: the circuit as it stands today")
    if faults.under(path, *_ROUTED_BY):
        return None
    built = [entry.name for entry in message.as_built.stages]
    for stage in problem.stages:
        if stage.name in built and (stage.sized_to_suit or stage.from_catalogue):
            faults.add(
                f"{path}.stages[{built.index(stage.name)}]",
                f"{stage.name} is built, so the problem must give it installed_volume_m3",
            )
    if faults.under(path):
        return None
    with faults.collecting():
        return Retrofit(
            circuit_from_message(message.as_built, problem, path),
            max_changed_streams=stated(message, "max_changed_streams"),
            max_new_stages=stated(message, "max_new_stages"),
            cost_per_changed_stream=message.cost_per_changed_stream,
        )
    return None
