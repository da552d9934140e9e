import inspect
import json
import pkgutil

import numpy as np
import pytest
import yaml

import flotopt
from flotopt_client import Client
from flotopt_client.v1.result_pb2 import STOP_REASON_CANCELLED
from tests.report.circuits import CASES, expected

NPW_4 = CASES / "npw-4.yaml"
QUICK = {"max_iterations": 30, "no_proof": True}


@pytest.fixture(scope="module")
def result():
    return flotopt.design(NPW_4, seed=2, **QUICK)


@pytest.mark.parametrize(
    "name", ["design", "evaluate", "frontier", "robust", "foresight", "sensitivity"]
)
def test_the_arguments_are_the_clients(name):
    def arguments(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert arguments(getattr(flotopt, name)) == arguments(getattr(Client, name))[1:]


def test_a_path_a_dict_and_a_message_are_the_same_problem(result):
    fields = yaml.safe_load(NPW_4.read_text())
    fields["species"][0]["feed_tph"] = np.float64(15)
    for problem in (str(NPW_4), fields, flotopt.load_problem(NPW_4)):
        assert flotopt.design(problem, seed=np.int64(2), **QUICK).designs == result.designs


def test_a_circuit_may_be_a_dict_or_a_design(result):
    paper = expected()["npw-4"]["published"][0]
    worth = flotopt.evaluate(NPW_4, paper["circuit"]).objective
    assert worth == pytest.approx(paper["net_present_worth"], rel=1e-7)
    assert flotopt.evaluate(NPW_4, result.designs[1]).objective == result.designs[1].objective


def test_the_callbacks_watch_and_cancel_a_search():
    progress, best = [], []
    result = flotopt.design(
        NPW_4,
        max_iterations=2**31,
        on_progress=progress.append,
        on_best=best.append,
        cancelled=lambda: bool(best and progress),
    )
    assert result.stopped_by == STOP_REASON_CANCELLED
    assert result.designs[0].objective >= best[0].objective


def test_a_misspelt_option_or_field_is_named():
    with pytest.raises(flotopt.InvalidInput, match="did you mean 'time_limit_seconds'"):
        flotopt.design(NPW_4, time_limit=5)
    fields = yaml.safe_load(NPW_4.read_text())
    fields["species"][1]["feed_tph"] = float("nan")
    with pytest.raises(flotopt.InvalidInput) as refused:
        flotopt.design(fields)
    assert [fault.path for fault in refused.value.faults] == ["species[1].feed_tph"]


def test_a_result_is_rendered_from_its_message_its_file_or_its_dict(result, tmp_path):
    flotopt.write_report(result, tmp_path / "a.SVG", design_index=1)
    svg = (tmp_path / "a.SVG").read_bytes()
    assert svg.startswith(b"<svg") and svg != flotopt.render(result, "svg")
    (tmp_path / "saved.json").write_text(flotopt.to_json(result))
    for saved in (tmp_path / "saved.json", json.loads(flotopt.to_json(result))):
        assert flotopt.render(saved, "svg", 1) == svg


def test_an_evaluated_design_is_reported_with_its_problem(result):
    problem = flotopt.load_problem(NPW_4)
    design = flotopt.evaluate(problem, result.designs[1])
    page = flotopt.render({"problem": problem, "designs": [design]}).decode()
    assert "Evaluation of a circuit" in page
    assert f"{design.objective:,.0f}" in page


def test_no_function_shares_its_name_with_a_module_that_would_hide_it():
    modules = {module.name for module in pkgutil.iter_modules(flotopt.__path__)}
    assert not modules & set(flotopt.__all__)
    assert all(callable(getattr(flotopt, name)) for name in flotopt.__all__)


def test_a_changed_problem_is_saved(tmp_path):
    problem = flotopt.load_problem(NPW_4)
    problem.products[0].payables["Cu"].price_per_t = 5000
    flotopt.save_problem(problem, tmp_path / "dearer.xlsx")
    assert flotopt.load_problem(tmp_path / "dearer.xlsx") == problem


def test_results_and_designs_draw_themselves(result):
    for drawn in (result, result.designs[0]):
        html = drawn._repr_html_()
        assert html.count('class="bank"') == 5
        assert f"{result.designs[0].objective:,.0f}" in html
        assert "<html" not in html


def test_fit_takes_a_laboratorys_file(tmp_path):
    rows = [f"{t},{90 * (1 - np.exp(-0.5 * t)):.6f}" for t in (0.5, 1, 2, 4, 8, 16)]
    (tmp_path / "test.csv").write_text("\n".join(["Time (min),Cu recovery (%)", *rows]))
    response = flotopt.fit(tmp_path / "test.csv", model="first_order")
    (fit,) = response.fits
    assert response._repr_png_().startswith(b"\x89PNG")
    assert (fit.max_recovery, fit.rate_per_minute) == pytest.approx((0.9, 0.5), rel=1e-4)
