"""The printed tables and the flowsheets of real plants, against the figures of their results."""

from pathlib import Path

import pytest
import yaml

import flotopt
from flotopt.report.tables.inputs import kinetics_table
from tests.report.circuits import CASES, EXAMPLES
from tests.report.test_flowsheet import checked_drawing

PLANTS = EXAMPLES / "plants"


@pytest.fixture
def designed(run):
    """The result, and the words of each printed line."""

    def design(path):
        text = run("design", path, "--iterations", 30, "--no-proof", "--save", "saved.json").stdout
        assert max(map(len, text.splitlines())) <= 80
        result = flotopt.load_result("saved.json")
        checked_drawing(result)
        return result, [line.split() for line in text.splitlines()]

    return design


def row_under(rows, title, first):
    return next(row for row in rows[rows.index(title.split()) :] if row[:1] == [first])


def numbers(row):
    return [float(word.replace(",", "")) for word in row if word.lstrip("-")[0].isdigit()]


def test_a_retrofit_shows_its_changes_its_gain_and_what_is_free(designed):
    result, rows = designed(PLANTS / "mountain-pass-retrofit.yaml")
    best, words = result.designs[0], " ".join(word for row in rows for word in row)
    assert best.changes
    assert all(change in words for change in best.changes)
    before, after = numbers(row_under(rows, "Before and after", "Net"))
    assert (before, after) == (round(result.as_built.objective), round(best.objective))
    (gain,) = numbers(next(row for row in rows if row[:1] == ["Gain"]))
    assert gain == pytest.approx(after - before, abs=1.5)
    assert row_under(rows, "Cells", "rougher")[-1] == "0"
    assert "e-" not in "".join(row_under(rows, "Water and froth", "cleaner2"))
    assert "Differs from the plant as built" in flotopt.render(result, "svg").decode()


def test_catalogue_rows_water_froth_regrind_and_smelter_terms(designed):
    result, rows = designed(PLANTS / "copper-molybdenum.yaml")
    best = result.designs[0]
    rougher, (mill,) = best.stages[0], best.mills
    sizes = numbers(row_under(rows, "Cells", "rougher"))[:3]
    assert sizes == [rougher.rows, rougher.cells, rougher.cell_volume_m3]
    duty = [rougher.water_added_tph, rougher.carry_rate_tph_per_m2, rougher.lip_load_tph_per_m]
    assert numbers(row_under(rows, "Water and froth", "rougher")) == pytest.approx(duty, abs=0.01)
    grinding = numbers(row_under(rows, "Regrind mills", mill.name))
    assert grinding == pytest.approx([mill.solids_tph, mill.power_kw, mill.bare_cost], abs=0.5)
    account = rows[rows.index(["Economics"]) + 1 :]
    items = account[: [row[0] for row in account if row].index("Revenue")]
    assert {"payable Au", "As penalty"} <= {" ".join(row[1:3]) for row in items}
    assert sum(numbers(row)[0] for row in items) == pytest.approx(best.economics.revenue, abs=9)


def test_a_stage_shows_only_the_kinetics_that_it_states():
    problem = flotopt.load_problem(CASES / "npw-1.yaml")
    del problem.stages[2:]
    problem.stages[1].kinetics_like = "R"
    problem.stages[1].kinetics["Cpf"].ClearField("max_recovery")
    assert [cell and cell.value for cell in kinetics_table(problem).rows[0][1:]] == [
        1.85,
        90,
        1.3,
        None,
    ]


def test_two_concentrates_with_silver_in_grams_per_tonne(designed):
    result, rows = designed(PLANTS / "lead-zinc.yaml")
    shown = {one for row in rows if row[:1] == ["lead"] for one in numbers(row)}
    lead = result.designs[0].outlets[0]
    assert {round(100 * lead.grades["Pb"], 2), round(1e6 * lead.grades["Ag"], 2)} <= shown


@pytest.mark.parametrize(
    ("objective", "name", "scale"),
    [("recovery", "Cu recovery", 100), ("grade", "Cu grade", 100), ("capital", "Capital", -1)],
)
def test_technical_objectives_are_named_in_their_own_units(designed, objective, name, scale):
    problem = yaml.safe_load((CASES / "npw-4.yaml").read_text()) | {"objective": objective}
    problem["products"][0]["min_recovery"] = {"Cu": 0.9}
    Path("problem.yaml").write_text(yaml.safe_dump(problem))
    result, rows = designed("problem.yaml")
    (shown,) = numbers([row for row in rows if " ".join(row).startswith(name)][-1])
    assert shown == pytest.approx(scale * result.designs[0].objective, rel=1e-4)
    assert shown > 0
