"""From a laboratory's and a plant's files to a decision in the browser, on an open service."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

import flotopt
from tests.api.connect import HTTP
from tests.harness import ROOT

EXAMPLES = ROOT / "examples"
PLANT = EXAMPLES / "surveys" / "plant-a"


@pytest.fixture(scope="module")
def server(shared_fleet):
    server = shared_fleet.serve(*HTTP, workers=1)
    yield server
    assert not [line for line in server.lines() if line["level"] == "error"]


@pytest.fixture
def user(arrive, server):
    return arrive(server)


def test_from_a_survey_and_a_test_to_a_change_with_its_interval(user, server, tmp_path):
    user.opens(PLANT / "plant.yaml").sees("The plant is read").audits()
    sheet = openpyxl.load_workbook(io.BytesIO(user.downloads("Download a sampling sheet")))
    assert "rougher concentrate" in [row[0] for row in sheet.worksheets[0].values]

    user.follows("Start").opens(PLANT / "survey.csv")
    user.sees(f"Chi-square is {flotopt.balance(PLANT / 'survey.csv').chi_square:.2f}")
    user.presses("Calibrate").sees("Plant as built: is required", "#trouble")
    user.chooses("Plant as built", "plant.yaml").opens(PLANT / "test.csv").audits()
    expect(user.field("test.csv")).to_be_checked()
    user.presses("Calibrate").sees("The model repeats the measurements").waits().audits()
    client = server.client()
    calibrated = client.get_job(user.job_id).result
    assert {one.source for one in calibrated.calibration.comparisons} == {"survey.csv", "test.csv"}

    user.presses("Run").sees("That gains about").waits().audits()
    result = client.get_job(user.job_id).result
    gain = result.robust.gain
    assert result.problem == calibrated.problem and gain.low < gain.mean < gain.high
    user.sees(f"between {gain.low / 1e6:.1f} and {gain.high / 1e6:.1f}", ".verdict")
    user.follows("Compare designs").sees("The plant as built", "table")


def test_a_surveys_column_is_corrected_and_its_suspect_left_out(user):
    text = (EXAMPLES / "surveys" / "bad-assay.csv").read_text()
    user.drops("shift 2.csv", text.replace("Solids (t/h)", "Caudal").encode())
    user.sees("Cell E1").sees("Solids RSD", "td.faulty").audits()
    user.chooses("Role of column D", "solids").sees("states no known unit", "#summary")
    user.types("Unit of column D", "t/h").sees("check S of rougher con")
    user.ticks("S of rougher con").sees("The survey balances within its errors")
    user.page.reload()
    user.sees("Left out, as asked")
    drop = [{"stream": "rougher con", "quantity": "S"}]
    balance = flotopt.balance(EXAMPLES / "surveys" / "bad-assay.csv", drop=drop)
    assert (
        f"Chi-square is {balance.chi_square:.2f}" in user.downloads("Download the report").decode()
    )
    user.presses("Undo my choices").sees("It has a fault")


def test_a_batch_tests_column_is_corrected_and_the_test_becomes_a_design(user, server):
    text = (PLANT / "test.csv").read_text()
    user.drops("float.csv", text.replace("Mass (g)", "Pan").encode()).sees("fault").audits()
    user.chooses("Role of column C", "mass").types("Unit of column C", "stone")
    user.sees("'stone' is not a unit").types("Unit of column C", "g").sees("is read and fitted")
    ceiling = flotopt.fit(PLANT / "test.csv").fits[0].max_recovery
    user.sees(f"{100 * ceiling:.2f}", "#findings")

    user.types("Mineral 1", "chalcopyrite").types("Mineral 1, % Cu", 34.6)
    user.types("Mineral 1, % S", 34.9).types("Mineral 2", "pyrite").types("Mineral 2, % S", 53.4)
    user.types("Least grade, % Cu", 20).types("Scale-up", 2.5)
    user.presses("Make the problem").sees("Throughput: is required")
    user.types("Throughput", 500).sees("The feed is 500 t/h").audits()
    user.presses("Run").sees("Change it by hand")
    best = server.client().get_job(user.job_id).best
    assert best.feasible and best.outlets[0].grades["Cu"] > 0.1999


def test_a_locked_cycle_test_is_projected_and_a_stray_file_is_explained(user):
    user.opens(EXAMPLES / "lab" / "locked-cycle.csv").sees("The test had settled")
    user.drops("empty.csv", b"").sees("is empty")
    user.drops("photo.xlsx", b"PK\x03\x04 no workbook").sees("is damaged")
    user.chooses("Read as", "Plant survey").sees("is damaged")
    user.presses("Close file").sees("Examples")
    user.page.go_back()
    user.sees("is not open in this tab")
