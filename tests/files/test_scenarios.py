import pytest

from flotopt.files.loading import load_problem, load_scenarios
from flotopt.files.saving import save_problem
from flotopt.files.scenarios import read_scenarios
from flotopt_client.v1.problem_pb2 import Scenario
from tests.files.samples import EVERYTHING, case, refusal_of

EXPECTED = [
    Scenario(name="Año 1", weight=0.75, values={"feed": 500, "price.Cu": 9100.5}),
    Scenario(name="hard", weight=0.25, values={"feed": 450}, factors={"rate.Cpf": 0.9}),
]


@pytest.mark.parametrize(
    "content",
    [
        "name,weight,feed,price.Cu,rate.Cpf (factor)\n"
        "Año 1,0.75,500,9100.5,\nhard,.25,450,,0.9".encode(),
        "Plan minero\r\n\r\nEscenario;Peso (%);FEED (t/d);price.Cu;rate.Cpf factor;Notas\r\n"
        "Año 1;75;12.000;9.100,5;;duro\r\n;;;\r\nhard;25;10.800;;0,9\r\n".encode("cp1252"),
        "name\tweight\tvalues.feed\tprice.Cu\tfactors.rate.Cpf\nAño 1\t75%\t500\t9,100.5\n"
        "hard\t25%\t450\t\t90%".encode("utf-16"),
        "NAME,WEIGHT,FEED（t/d）,PRICE.CU,RATE.CPF\n-,%,(t/d),,factor\n"
        "Año 1,75,12000,9100.5,\nhard,25,10800,,0.9".encode(),
    ],
    ids=["plain", "spanish", "tabs", "capitals and a row of units"],
)
def test_tables_as_people_save_them(content):
    assert read_scenarios(content, "table", case("npw-1")) == EXPECTED


def test_the_sheet_of_a_problem_workbook_is_a_table_too(tmp_path):
    problem = load_problem(EVERYTHING)
    problem.uncertainty.scenarios[1].weight = 1
    save_problem(problem, tmp_path / "problem.xlsx")
    assert load_scenarios(tmp_path / "problem.xlsx") == list(problem.uncertainty.scenarios)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,rate\na,1", "head the column 'rate (factor)'"),
        ("name,fede\na,1", "did you mean 'feed'?"),
        ("name,price.Cu (USD/lb)\na,4", "does not fit"),
        ("name,feed,feed (factor)\na,1,1", "second column"),
        ("name,weight\na,-1", "row 2, column B: weight must not be negative"),
        ("name,weight,feed\na,,1", "weight is missing"),
        ("name,feed\na,1\na,2", "row 3: duplicate name"),
        ("name,feed\na,1\nTotal,1", "looks like a total"),
        ("name,feed\na,1,5", "decimal comma"),
        ("name;feed\na;1.500", "may be 1.500 or 1500"),
        ("feed,weight\n1,1", "no header row"),
        ("name,feed\n" + "a,1\n" * 10_001, "10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_tables_that_are_refused(text, words):
    assert words in refusal_of(read_scenarios, text.encode(), "table")
