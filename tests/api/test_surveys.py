"""The service says of a survey what the library does."""

import pytest

import flotopt
from flotopt_client import InvalidRequest
from flotopt_client.v1.service_pb2 import JOB_STATE_CANCELLED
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


def test_a_calibration_is_a_job_with_progress_and_cancel(fleet):
    survey, base, progress = PLANT / "survey.csv", PLANT / "plant.yaml", []
    given = {"base": base, "tests": PLANT / "test.csv", "draws": 32}
    with fleet.serve(workers=1).client() as client:
        result = client.calibrate(survey, **given, on_progress=progress.append)
        assert result.calibration.fits and progress[-1].steps_done == progress[-1].steps
        here = flotopt.calibrate(survey, **given).calibration
        assert result.calibration.chi_square == pytest.approx(here.chi_square, rel=1e-4)
        (job,) = client.list_jobs()
        assert job.kind == "calibrate" and b"Measured and modelled" in client.render(job.id)
        assert client.robust(result.problem).robust.gain.low > 0

        result.task.calibrate.draws = 1900
        job = client.create_job(base, result.task)
        next(event for event in client.watch(job.id) if event.progress.steps_done >= 2)
        ended = client.cancel_job(job.id)
        assert ended.state == JOB_STATE_CANCELLED
        assert 50 <= len(ended.result.problem.uncertainty.draws.rows) < 1900
        with pytest.raises(InvalidRequest, match="no stream 'froth'"):
            client.calibrate(survey, base=base, tests={"froth": PLANT / "test.csv"})
