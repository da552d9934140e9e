import math
import pickle

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flotopt.files.loading import load_problem, parse_problem
from flotopt.messages.faults import InvalidInput
from flotopt.messages.fields import Kind, fields_of
from flotopt.messages.problem.likely_slips import oddities
from flotopt.messages.problem.unused_inputs import unused_inputs
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.evaluate import evaluate
from flotopt.model.faults import NoSteadyState
from flotopt.model.superstructure import find_circuit
from flotopt_client.v1 import problem_pb2 as pb
from tests.files.samples import CASES, EVERYTHING, case, edited, faults_of, refusal_of

PAPER = CASES / "npw-1.yaml"
KINETICS = "stages[0].kinetics"
INTO = "mills[0].breaks.locked.into"

IN_PAPER = [
    ("feed_tph: 15", "feed_tpd: 15", "species[0].feed_tpd", "did you mean 'feed_tph'? (line 5)"),
    ("feed_tph: 15", "feed_tph: .nan", "species[0].feed_tph", "finite"),
    ("feed_tph: 15", "feed_tph: 1e999", "species[0].feed_tph", "finite"),
    ("feed_tph: 15", "feed_tph: -15", "species[0].feed_tph", "negative"),
    ("feed_tph: 15", "feed_tph: 1,500", "species[0].feed_tph", "decimal point"),
    ("feed_tph: 15", "feed_tph: true", "species[0].feed_tph", "must be a number"),
    ("  feed_tph: 15\n", "", "species[0].feed_tph", "required"),
    ("feed_tph: 15", "feed_tph: 15\n  feed_tph: 16", "species[0].feed_tph", "duplicate key"),
    ("{Cu: 0.346}", "{Cu: 34.6}", "species[0].assays.Cu", "write 0.346"),
    ("{Cu: 0.346}", "{Cu: 34.6%}", "species[0].assays.Cu", "fraction 0.346"),
    ("{Cu: 0.346}", "{Cu: 0,346}", "species[0].assays.346", "not a comma"),
    ("{Cu: 0.346}", "{Cu: 0.6, S: 0.6}", "species[0].assays", "add up to 1.2"),
    ("net_present_worth", "net_present_value", "objective", "'net_present_worth'?"),
    ("objective: net_present_worth\n", "", "objective", "required"),
    ("feed_to: [R]", "feed_to: [concentrate]", "feed_to[0]", "unknown stage"),
    ("tail_to: [tailings]", "tail_to: [tailing]", "stages[4].tail_to[0]", "'tailings'?"),
    ("tail_to: [S1]", "tail_to: [R]", "stages[0].tail_to[0]", "itself"),
    ("tail_to: [S1]", "tail_to: [below]", "stages[0].tail_to[0]", "ladder"),
    ("tail_to: [S1]", "tail_to: [C1]", "stages[0].tail_to", "no valid circuit"),
    ("{min: 3, max: 15}", "{min: 15, max: 3}", "stages[0].cells", "reversed"),
    ("{min: 3, max: 15}", "{min: 3, max: 101}", "stages[0].cells.max", "1 to 100"),
    ("{min: 3, max: 15}", "2.5", "stages[0].cells", "whole number"),
    ("{min: 3, max: 15}", "[3, 15]", "stages[0].cells", "{min: 3, max: 5}"),
    ("{min: 3, max: 5}", "{min: 0, max: 5}", "stages[0].residence_minutes.min", "above zero"),
    ("  residence_minutes: {min: 3, max: 5}\n", "", "stages[0].residence_minutes", "required"),
    ("  model: rectangular\n", "", "stages[0].model", "required"),
    ("    Cps: {rate_per_minute: 1.5, max_recovery: 0.85}\n", "", KINETICS, "kinetics for Cps"),
    ("    Cps: {", "    Cpss: {", f"{KINETICS}.Cpss", "'Cps'?"),
    ("rate_per_minute: 1.85, ", "", f"{KINETICS}.Cpf.rate_per_minute", "required"),
    ("model: rectangular", "kinetics_like: R", "stages[0].kinetics_like", "circle"),
    ("min_grade: {Cu:", "min_grade: {CU:", "products[0].min_grade.CU", "'Cu'?"),
    ("tax_rate: 0.35", "tax_rate:", "economics.tax_rate", "no value"),
    ("tax_rate: 0.35", "tax_rate: 35", "economics.tax_rate", "write 0.35"),
    ("  life_years: 15\n", "", "economics.life_years", "net_present_worth"),
    ("  hours_per_year: 7200\n", "", "economics.hours_per_year", "required"),
    ("  cell_cost: {", "  # {", "economics.cell_cost", "required"),
    ("  solids_t_per_m3: 0.37\n", "", "sizing.solids_t_per_m3", "required"),
    ("max: 200}", "max: 400}", "economics.cell_cost", "from 359.5 m3"),
    (", max: 200}", "}", "economics.cell_cost", "sets no max"),
    ("constant: 16813.409", "constant: -16813.409", "economics.cell_cost", "negative"),
    ("sizing:", "limits: {max_lip_load_tph_per_m: 1}\nsizing:", "sizing.height_to_diameter", "lip"),
    ("  model:", "  gas_holdup: 0.1\n  model:", "stages[0].gas_holdup", "solids_fraction"),
]
IN_PLANT = [
    ("free: 0.2, rock: 0.8", "free: 0.2, rock: 0.7", INTO, "add up to 0.9"),
    ("{Cu: 0.06,", "{Cu: 0.0600001,", INTO, "should be 0.06"),
    ("{Au: 2}", "{Au: 2.1}", INTO, "(2 g/t)"),
    ("free: 0.2, rock: 0.8", "locked: 1", "mills", "locked -> locked"),
    ("C.tail]", "D.concentrate]", "mills[0].streams[1]", "never goes to a stage"),
    ("C.tail]", "C.tails]", "mills[0].streams[1]", "'C.tail'?"),
    ("  solids_fraction: 0.3\n", "", "stages[2].solids_fraction", "other stages"),
    (" density_t_per_m3: 3,", "", "species[1].density_t_per_m3", "required"),
    ("{volume_m3: 30}", "{volume_m3: 100}", "catalogue[1].volume_m3", "duplicate"),
    ("{volume_m3: 30}", "{volume_m3: 600}", "economics.cell_cost", "falls"),
    ("{volume_m3: 30}", "{price: 30}", "catalogue[1].volume_m3", "above zero"),
    ("step: 0.001, ", "", "products[0].penalties.As.step", "above zero"),
    ("{As: 0.005}", "{Cu: 0.1}", "products[0].min_grade.Cu", "above max_grade"),
    ("{Au: 10}", "{Au: 10, Cu: 5}", "species[0].assays_g_per_t.Cu", "once"),
    (
        "Au: {price",
        "Au: {price_per_t: 1, price",
        "products[0].payables.Au.price_per_troy_ounce",
        "",
    ),
    ("tail_to: R, cells: 3", "tail_to: S, cells: 3", "retrofit.as_built", "leaves out"),
    ("  installed_volume_m3: 10", "  from_catalogue: true", "retrofit.as_built.stages[1]", "built"),
    ("ladder: [S, R, C, D]", "ladder: [S, R, C, D, R]", "ladder[4]", "twice"),
]


def read(text):
    return problem_from_message(parse_problem(text))


@pytest.mark.parametrize(
    ("path", "old", "new", "field", "words"),
    [(PAPER, *row) for row in IN_PAPER] + [(EVERYTHING, *row) for row in IN_PLANT],
    ids=lambda value: value if isinstance(value, str) and "[" in value else "",
)
def test_one_slip_gives_one_fault(path, old, new, field, words):
    faults = faults_of(read, edited(path, (old, new)))
    assert list(faults) == [field]
    assert words in faults[field]


def test_faults_of_spelling_value_and_meaning_come_together():
    slips = [IN_PAPER[0], IN_PAPER[8], IN_PAPER[15], IN_PAPER[19], IN_PAPER[-5]]
    faults = faults_of(read, edited(PAPER, *(slip[:2] for slip in slips)))
    assert set(faults) == {slip[2] for slip in slips}


def test_names_must_be_unique_and_not_reserved():
    message = case("npw-1")
    message.species[1].name, message.stages[4].name = "Cpf", "concentrate"
    message.products.add(name="tailings")
    faults = faults_of(problem_from_message, message)
    assert "duplicate" in faults["species[1].name"]
    assert "duplicate" in faults["products[0].name"]
    assert "reserved" in faults["products[1].name"]


def test_a_superstructure_without_a_circuit():
    message = case("npw-1")
    message.stages[3].tail_to[:] = ["tailings"]
    message.stages[1].tail_to[:] = message.stages[2].tail_to[:] = ["R"]
    assert "no valid circuit: nothing can flow to S2" in refusal_of(problem_from_message, message)


def test_something_must_be_fed_and_so_must_an_element_in_a_limit():
    message = case("npw-1")
    message.species[0].feed_tph = message.species[1].feed_tph = 0
    assert "no Cu" in faults_of(problem_from_message, message)["products[0].min_grade.Cu"]
    message.species[2].feed_tph = message.species[3].feed_tph = 0
    assert "above zero" in faults_of(problem_from_message, message)["species"]


def test_capital_needs_cells_of_some_size():
    message = case("mountain-pass")
    message.limits.max_capital = 1e6
    assert (
        "limits.max_capital"
        in faults_of(problem_from_message, message)["stages[0].residence_minutes"]
    )


def test_a_cost_curve_that_dips_between_rising_ends():
    message = case("npw-1")
    curve = message.economics.cell_cost
    curve.constant, curve.per_m3, curve.per_m3_squared = 0, -100, 0.4
    curve.power_law.factor, curve.power_law.exponent = 800, 0.5
    assert "falls" in faults_of(problem_from_message, message)["economics.cell_cost"]
    curve.per_m3_squared = 1
    assert problem_from_message(message).economics.cell_cost(100) == pytest.approx(8000)


def test_faults_that_only_the_wire_can_carry():
    message = pb.Problem.FromString(case("npw-1").SerializeToString() + b"\xa0\x06\x01")
    message.name = "\x1b[2J"
    message.species[0].feed_tph = math.nan
    message.products[0].value_per_t["G"] = -1e308
    message.economics.ore_cost_per_t = math.inf
    message.stages[0].model = 17
    message.stages[1].kinetics_like = "x" * 5000
    faults = faults_of(problem_from_message, message)
    assert "field number 100" in faults.pop("")
    assert set(faults) == {
        "name",
        "species[0].feed_tph",
        "products[0].value_per_t.G",
        "economics.ore_cost_per_t",
        "stages[0].model",
        "stages[1].kinetics_like",
    }
    assert all(text.isprintable() and len(text) < 300 for text in faults.values())


@pytest.mark.parametrize(("field", "limit"), [("species", 200), ("stages", 32), ("products", 8)])
def test_limits_on_size(field, limit):
    message = case("npw-1")
    while len(getattr(message, field)) <= limit:
        getattr(message, field).add()
    assert f"limit is {limit}" in faults_of(problem_from_message, message)[field]


def test_a_flood_of_faults_is_cut_short_and_survives_pickling():
    with pytest.raises(InvalidInput) as caught:
        parse_problem("".join(f"key{index}: 1\n" for index in range(5000)))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert len(copy.faults) == 101
    assert str(copy).endswith("and 4,900 more faults")


def slots(message):
    """Every place in a message that holds a scalar: (container, key, field)."""
    for name, field in fields_of(message.DESCRIPTOR).items():
        value = getattr(message, name)
        keys = sorted(value) if field.is_map else range(len(value)) if field.is_list else None
        if field.kind is Kind.MESSAGE:
            yield message, name, field
            inner = [value] * message.HasField(name) if keys is None else [value[k] for k in keys]
            yield from (slot for one in inner for slot in slots(one))
        else:
            yield from (
                [(message, name, field)] if keys is None else ((value, k, field) for k in keys)
            )


NASTY = {
    Kind.NUMBER: [math.nan, math.inf, -1, 0, 5e-324, 1e-9, 1e-6, 0.999, 1, 2, 1e6, 1e18, 1e308],
    Kind.INTEGER: [0, 1, 100, 2**32 - 1],
    Kind.TEXT: ["", "R", "C", "any", "above", "tailings", "free", "Cu", "\n", "R.tail"],
    Kind.ENUM: [0, 1, 2, 3, 4, 5, 99],
    Kind.BOOLEAN: [False, True],
    Kind.MESSAGE: [None],
}
STARTS = [load_problem(path) for path in (EVERYTHING, PAPER, CASES / "installed-5.yaml")]


@settings(
    max_examples=400, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.randoms(use_true_random=True))
def test_any_message_is_refused_or_gives_finite_numbers(random):
    message = pb.Problem()
    message.CopyFrom(random.choice(STARTS))
    for _ in range(random.randint(1, 3)):
        container, key, field = random.choice(list(slots(message)))
        if field.kind is Kind.MESSAGE:
            container.ClearField(key)
        elif field.is_map or field.is_list:
            container[key] = random.choice(NASTY[field.kind])
        else:
            setattr(container, key, random.choice(NASTY[field.kind]))
    try:
        problem = problem_from_message(message)
        design = evaluate(problem, find_circuit(problem))
    except (InvalidInput, NoSteadyState):
        return
    assert math.isfinite(design.objective)
    assert all(math.isfinite(limit.value) for limit in design.constraints)
    assert all(note.endswith((".", "?")) for note in oddities(problem) + unused_inputs(message))
