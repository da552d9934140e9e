import json
import math
from copy import deepcopy

import pytest

from flotopt.files.loading import load_circuit, load_problem, load_result, to_json
from flotopt.messages.options import options_from_message
from flotopt.messages.problem.circuit import circuit_from_message, circuit_to_message
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import design_to_message, progress_to_message, result_to_message
from flotopt.model.evaluate import evaluate
from flotopt.search.options import SearchOptions, TabuOptions
from flotopt.solver.result import Effort, Outcome, Phase, Progress, Result, StopReason
from flotopt_client.v1 import circuit_pb2, result_pb2, task_pb2
from tests.files.samples import EVERYTHING, faults_of, refusal_of

PLANT = problem_from_message(load_problem(EVERYTHING))


@pytest.fixture
def message():
    return circuit_pb2.Circuit(
        feed_to="R",
        stages=[
            {"name": "R", "concentrate_to": "C", "tail_to": "S", "cells": 5, "rows": 2},
            {"name": "C", "concentrate_to": "D", "tail_to": "R", "cells": 3},
            {
                "name": "S",
                "concentrate_to": "R",
                "tail_to": "tailings",
                "cells": 4,
                "cell_volume_m3": 30,
            },
            {
                "name": "D",
                "concentrate_to": "concentrate",
                "tail_to": "C",
                "cells": 1,
                "residence_minutes": 2,
            },
        ],
        mills=[{"name": "regrind", "stream": "C.tail"}],
        extra_feeds=[{"name": "dump", "to": "S"}],
    )


def test_a_circuit_comes_back_as_it_was_in_the_problems_order(message):
    shuffled = deepcopy(message)
    shuffled.stages.reverse()
    circuit = circuit_from_message(shuffled, PLANT)
    assert [bank.cell_volume_m3 for bank in circuit.banks] == [50, 10, 30, None]
    assert circuit_to_message(circuit, PLANT) == message


def test_sizes_outside_the_problems_ranges_are_infeasible_but_not_refused(message):
    message.stages[1].cells, message.stages[3].residence_minutes = 9, 30
    design = evaluate(PLANT, circuit_from_message(message, PLANT))
    broken = {(c.subject, c.quantity.value) for c in design.constraints if not c.satisfied}
    assert {("C", "cells"), ("D", "residence_time")} <= broken


@pytest.mark.parametrize(
    ("index", "field", "value", "words"),
    [
        (0, "cells", 0, "1 to 100"),
        (0, "rows", None, "allows 1 to 2"),
        (0, "residence_minutes", 3, "follows from the flow"),
        (0, "tail_to", "tailigns", "'tailings'?"),
        (1, "name", "R", "duplicate"),
        (2, "cell_volume_m3", 31, "30, 100 m3"),
        (2, "cell_volume_m3", None, "required"),
        (3, "cell_volume_m3", 30, "cannot be set"),
        (3, "residence_minutes", 0, "above zero"),
        (3, "residence_minutes", math.nan, "finite"),
    ],
)
def test_faults_of_a_circuit(message, index, field, value, words):
    message.stages[index].ClearField(field)
    if value is not None:
        setattr(message.stages[index], field, value)
    assert (
        words in faults_of(circuit_from_message, message, PLANT)[f"circuit.stages[{index}].{field}"]
    )


def test_a_routing_that_the_problem_forbids(message):
    message.stages[3].tail_to = "R"
    assert "but not to R" in refusal_of(circuit_from_message, message, PLANT)


def test_options(message):
    assert options_from_message(task_pb2.SearchOptions(), PLANT) == SearchOptions()
    stated = task_pb2.SearchOptions(seed=3, target=0, start=message, tabu={"neighbours": 170})
    start = circuit_from_message(message, PLANT)
    expected = SearchOptions(seed=3, target=0, start=start, tabu=TabuOptions(neighbours=170))
    assert options_from_message(stated, PLANT) == expected
    message.feed_to = "nowhere"
    bad = task_pb2.SearchOptions(time_limit_seconds=math.nan, designs=51, start=message)
    paths = {"options.time_limit_seconds", "options.designs", "options.start.feed_to"}
    assert set(faults_of(options_from_message, bad, PLANT)) == paths


def test_a_result_is_saved_and_read_back_also_as_a_circuit(message, tmp_path):
    best, other = (
        evaluate(PLANT, c) for c in (circuit_from_message(message, PLANT), PLANT.retrofit.as_built)
    )
    found = Result(
        Outcome.FEASIBLE, (best, other), StopReason.TARGET, True, Effort(7), bound=math.inf
    )
    result = result_to_message(found, PLANT)
    assert result.stopped_by == result_pb2.STOP_REASON_TARGET
    assert not result.HasField("bound")
    assert result.designs[1].gives_up == best.objective - other.objective
    assert result.designs[0].mills[0].stream == "C.tail"
    assert dict(result.designs[0].outlets[0].grades) == best.outlets[0].grades
    (path := tmp_path / "result.json").write_text(to_json(result))
    assert json.loads(path.read_text())["effort"]["iterations"] == 7
    assert load_result(path) == result
    assert load_circuit(path) == message
    path.write_text(to_json(design_to_message(best, PLANT)))
    assert load_circuit(path) == message
    assert "not a result" in refusal_of(load_result, path)


def test_progress(message):
    progress = Progress(Phase.PROOF, current=circuit_from_message(message, PLANT), bound=0.0)
    expected = result_pb2.Progress(phase=result_pb2.PHASE_PROOF, current=message, bound=0)
    assert progress_to_message(progress, PLANT) == expected
