"""The service says of a survey what the library does."""

import pytest

import flotopt
from flotopt_client import InvalidRequest
from tests.report.circuits import EXAMPLES

PLANT = EXAMPLES / "surveys" / "plant-a"


def test_balances_cycles_sheets_and_their_reports(fleet):
    survey, base = PLANT / "survey.csv", PLANT / "plant.yaml"
    test = EXAMPLES / "lab" / "locked-cycle.csv"
    with fleet.serve(workers=0).client() as client:
        balance, projection = client.balance(survey, base=base), client.cycles(test, last_cycles=2)
        assert balance.chi_square == pytest.approx(flotopt.balance(survey).chi_square)
        assert projection == flotopt.cycles(test, last_cycles=2)
        assert b"balances within its errors" in client.render(balance)
        assert client.render(projection, "xlsx").startswith(b"PK")
        sheet = client.sampling_sheet(base, csv=True, elements=["Au"])
        assert b"Au (g/t),Au RSD (%)\r\nFeed,,rougher," in sheet
        with pytest.raises(InvalidRequest, match=r"rows\[0\]: 'Feed' has no 'To'"):
            client.balance({"rows": [{"stream": "Feed"}]})
