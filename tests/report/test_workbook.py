import io
import zipfile

import openpyxl
import pytest

from flotopt.report.render import render
from tests.report.circuits import expected, published, random_plant


def open_workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def rows_by_name(sheet):
    return {row[0]: row[1:] for row in sheet.iter_rows(values_only=True) if row and row[0]}


@pytest.fixture(scope="module")
def book():
    return open_workbook(render(published("npw-4"), "xlsx"))


def test_the_account_holds_the_papers_figures_as_numbers_and_adds_up(book):
    paper = expected()["npw-4"]["published"][0]
    account = {name: row[0] for name, row in rows_by_name(book["Economics"]).items()}
    for name, field in [
        ("Revenue", "revenue"),
        ("Profit before tax", "profit"),
        ("Capital", "capital"),
        ("Net present worth", "net_present_worth"),
    ]:
        assert account[name] == pytest.approx(paper[field], rel=1e-6)
    names = [name for name, amount in account.items() if amount is not None]
    revenue, profit = names.index("Revenue"), names.index("Profit before tax")
    assert sum(map(account.get, names[:revenue])) == pytest.approx(account["Revenue"])
    assert sum(map(account.get, names[revenue:profit])) == pytest.approx(account[names[profit]])
    cash = sum(map(account.get, names[profit : names.index("Cash flow")]))
    assert cash == pytest.approx(account["Cash flow"])
    annuity = (1 - 1.05**-15) / 0.05
    assert cash * annuity - account["Capital"] == pytest.approx(paper["net_present_worth"])


def test_the_streams_balance_at_full_precision_in_the_units_of_their_headings(book):
    streams = rows_by_name(book["Streams"])
    assert streams["Stream"] == ("To", "Solids (t/h)", "Cu grade (%)", "Cu recovery (%)")
    assert streams["C2 concentrate"][2] == pytest.approx(26.07, abs=0.01)
    for stage in ("R", "C1", "C2", "S1", "S2"):
        feed, *products = (streams[f"{stage} {part}"] for part in ("feed", "concentrate", "tail"))
        assert feed[1] == pytest.approx(sum(row[1] for row in products), rel=1e-12)
        assert feed[1] * feed[2] == pytest.approx(sum(row[1] * row[2] for row in products))


def test_the_inputs_and_the_version_are_there(book):
    inputs = rows_by_name(book["Inputs"])
    assert inputs["flotopt version"][0] == "1.2.3"
    assert inputs["economics.tax_rate"][0] == 0.35
    assert inputs["products[concentrate].payables.Cu.price_per_t"][0] == 4000


def test_no_name_becomes_a_formula():
    content = render(random_plant(4, 4, lambda plain: f"=SUM({plain})"), "xlsx")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name]
        assert any(name.endswith(".png") for name in archive.namelist())
    assert not any(b"<f>" in sheet or b"<f " in sheet for sheet in sheets)
    cells = [cell for sheet in open_workbook(content) for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=SUM(B0)"} == {"s"}
