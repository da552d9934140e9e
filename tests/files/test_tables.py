"""The table reader, on what each kind of spreadsheet program really stores."""

import datetime
import io
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
import xlwt

from flotopt.files.loading import load_problem, read_problem
from flotopt.files.scenarios import read_scenarios
from flotopt.files.tables import units
from flotopt.files.tables.sheet import Cell
from flotopt.files.tables.source import read_sheets
from flotopt.files.text import FileWarning
from tests.files.samples import case, refusal_of
from tests.files.test_workbook import PAPER_BOOK, changed

SAVED = Path(__file__).with_name("saved")


def texts(content):
    return [[c.text for c in row.cells.values()] for row in read_sheets(content, "f")[0].rows]


def edited_book(edit, content=PAPER_BOOK):
    edit(book := openpyxl.load_workbook(io.BytesIO(content)))
    book.save(file := io.BytesIO())
    return file.getvalue()


WESTERN = ("cp1252", "cp850", "mac-roman")
RUSSIAN = ("cp1251", "cp866", "mac-cyrillic")
HEADERS = {
    "Produit;Concentré 1;Récupération;Durée": WESTERN,
    "Alimentação;Flotação;Recuperação": WESTERN,
    "Año 1;Cinética;Recuperación": WESTERN,
    "Size (µm);T °C;n° 3": ("cp1252",),
    "Продукт;Время, мин;Выход, %;Хвосты": RUSSIAN,
    "name;Год 1": ("cp1251",),
    "ПРОДУКТ;ВРЕМЯ;МАССА": ("cp1251",),
    "产品;时间/min;产率/%;Cu品位/%": ("gbk",),
    "name;硬矿": ("gbk",),
    "精矿;尾矿;原矿": ("gbk",),
    "產品;時間/min;產率/%;精礦": ("cp950",),
}


@pytest.mark.parametrize(("header", "codec"), [(h, c) for h in HEADERS for c in HEADERS[h]])
def test_code_pages(header, codec):
    assert texts(f"{header}\r\n1;2;3\r\n".encode(codec))[0] == header.split(";")


@pytest.mark.parametrize("name", ["features.xlsx", "features.xls", "features.ods"])
def test_one_workbook_as_libreoffice_saves_it(name):
    sheet, secret = read_sheets((SAVED / name).read_bytes(), name)
    assert [[cell.text for cell in row.cells.values()] for row in sheet.rows] == [
        ["Title"],
        ["a", "0.346", "25%", "0.5", "0.35"],
        ["b", "0.346", "0:01:30", "1:30", "#DIV/0!"],
        ["two  spaces", "7", "7", "7", "0:00:30"],
    ]
    title, first, second, _ = sheet.rows
    assert (title.cell(0).width, second.cell(1).merged) == (5, "B2:B3")
    assert (first.cell(1).is_copy, second.cell(1).is_copy) == (False, True)
    assert "error" in second.cell(4).defect
    assert [note.partition(": ")[2] for note in sheet.notes_on_hidden()] == [
        "hidden rows are read like the others: 3.",
        "hidden columns are read like the others: D.",
    ]
    assert secret.is_hidden


def test_a_formula_that_was_never_calculated_is_not_zero():
    said = refusal_of(load_problem, SAVED / "uncalculated-formula.xlsx")
    assert "row 15, column B: tax_rate: the formula has no saved value" in said


def test_a_formula_is_read_if_its_writer_gave_the_value():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=0.27+0.08", value=0.35)
        sheet.write_formula("B1", "=0.27+0.08")
    assert texts(file.getvalue()) == [["0.35", "="]]


def test_an_old_workbook_with_a_formula_that_was_never_calculated():
    book = xlwt.Workbook()
    book.add_sheet("s").write(0, 0, xlwt.Formula("1+1"))
    book.save(file := io.BytesIO())
    assert "formula" in read_sheets(file.getvalue(), "f")[0].rows[0].cell(0).defect


def test_a_merged_assay_belongs_to_each_species():
    species = load_problem(SAVED / "merged-assay.xlsx").species
    assert [one.assays["Cu"] for one in species[:2]] == [0.346, 0.346]


@pytest.mark.parametrize("cells", ["B2:B3", "B2:C2", "A2:B2"])
def test_a_merged_range_that_has_two_meanings_is_named(cells):
    content = edited_book(lambda book: book["Species"].merge_cells(cells))
    assert cells in refusal_of(read_problem, content, "book")


@pytest.mark.parametrize("style", ["0.0_%", "0.0*%", r"0.0\%", '0.0" %"'])
def test_a_per_cent_sign_that_only_pads_does_not_scale(style):
    content = changed(Species={"C1": "assays.Cu (%)", "C2": (0.5, style)})
    assert read_problem(content, "book").species[0].assays["Cu"] == 0.005


def test_strict_open_xml():
    with (
        zipfile.ZipFile(io.BytesIO(PAPER_BOOK)) as usual,
        zipfile.ZipFile(file := io.BytesIO(), "w") as strict,
    ):
        for name in usual.namelist():
            xml = usual.read(name).decode()
            for kind in ("spreadsheetml/%smain", "officeDocument/%srelationships"):
                old = "schemas.openxmlformats.org/" + kind % "2006/"
                xml = xml.replace(old, "purl.oclc.org/ooxml/" + kind % "")
            strict.writestr(name, xml.replace("<workbook ", '<workbook conformance="strict" '))
    assert read_problem(file.getvalue(), "book") == case("npw-1")


def test_an_escaped_carriage_return_is_decoded():
    assert read_problem(changed(Species={"A2": "Cpf_x000D_\n"}), "book") == case("npw-1")


def test_hidden_rows_are_named(tmp_path):
    def hide(book):
        book["Species"].row_dimensions[3].hidden = True

    (path := tmp_path / "book.xlsx").write_bytes(edited_book(hide))
    with pytest.warns(FileWarning, match="sheet 'Species': hidden rows .*: 3"):
        assert load_problem(path) == case("npw-1")


def test_a_time_is_no_number():
    content = changed(Species={"B2": (datetime.time(0, 1, 30), "mm:ss")})
    assert "0:01:30 is a date or a time" in refusal_of(read_problem, content, "book")


def test_assays_below_detection_and_in_ounces():
    (sheet,) = read_sheets(b"Cu;Au\n<0,010;1", "f")
    assert units.assay(sheet, sheet.rows[1].cell(0), units.PER_CENT) == (0.00005, True)
    value, _ = units.assay(sheet, sheet.rows[1].cell(1), units.GRADES["oz/t"])
    assert value == pytest.approx(31.1034768 / 907_184.74)
    for text, words in [("n.d.", "states no limit"), (">10", "above the method's range")]:
        with pytest.raises(ValueError, match=words):
            units.assay(sheet, Cell(text), Fraction(1))


def test_scenarios_in_russian():
    (one,) = read_scenarios("Год;Вес;feed (т/ч)\nПервый;0,5;500".encode("cp1251"), "f")
    assert (one.name, one.weight, one.values["feed"]) == ("Первый", 0.5, 500)


def test_a_web_page_that_is_called_a_workbook():
    assert "is a web page" in refusal_of(read_sheets, b"<html><table><tr><td>1", "f.xls")
