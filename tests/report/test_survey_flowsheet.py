"""A survey's flowsheet shows its streams as they were reconciled, and nothing that was not."""

import numpy as np
import pytest

import flotopt
from flotopt.report.survey.flowsheet import survey_sheet
from flotopt_client.v1.survey_pb2 import SurveyBalance
from tests.harness import ROOT
from tests.report.test_flowsheet import check_nothing_is_hidden, check_pipes_only_cross
from tests.testwork.surveys import survey_of, true_plant

AWKWARD = """Stream,From,To,Solids (t/h),Cu (%),Au (g/t),% solids
Ore,,sump,500,0.9,0.62,40
Reclaim,,sump,50,0.4,0.3,40
Sump water,,sump,,,,0
Combined,sump,distributor,,0.85,0.6,30
North,distributor,north bank,,0.85,0.6,30
South,distributor,south bank,,0.85,0.6,30
Bleed,distributor,pond,10,,,
N1,north bank,regrind mill,,12,7.5,35
N2,north bank,tailings,,0.1,0.13,30
S1,south bank,regrind mill,,12,7.5,35
S2,south bank,tailings,,0.1,0.13,30
Ground,regrind mill,concentrate,,12,7.5,35
"""


def drawn(balance):
    drawing = survey_sheet(balance).drawing()
    check_nothing_is_hidden(drawing)
    check_pipes_only_cross(drawing)
    return drawing, [label.text for label in drawing.labels]


@pytest.mark.parametrize("stages", [1, 2, 5, 8, 14])
def test_every_stream_of_a_plant_is_drawn_with_its_grade(stages):
    rng = np.random.default_rng(stages)
    balance = flotopt.balance(survey_of(true_plant(rng, stages, 2), rng))
    drawing, texts = drawn(balance)
    assert {stream.destination for stream in balance.streams} <= set(texts)
    assert all(f"{100 * stream.assays['Cu']:#.3g} % Cu" in texts for stream in balance.streams)
    assert not any(pipe.changed for pipe in drawing.pipes) or balance.suspects


def test_the_stream_with_a_bad_assay_is_marked():
    drawing, _ = drawn(flotopt.balance(ROOT / "examples" / "surveys" / "bad-assay.csv"))
    assert {pipe.target.name for pipe in drawing.pipes if pipe.changed} == {"cleaner"}


def test_what_is_undetermined_is_no_number_on_the_drawing(tmp_path):
    (path := tmp_path / "survey.csv").write_text(AWKWARD)
    balance = flotopt.balance(path)
    drawing, texts = drawn(balance)
    unknown = [stream for stream in balance.streams if not stream.HasField("solids_tph")]
    assert texts.count("? t/h") == len(unknown) > 0 and "0 t/h" not in texts
    assert {"Ore", "Reclaim", "Sump water", "distributor (2)"} <= set(texts)
    assert any(text.endswith("g/t Au") for text in texts)
    assert {p.kind for p in drawing.pipes if p.target.name == "regrind mill"} == {"concentrate"}


def test_a_saved_balance_that_was_cut_down_is_reported_without_a_drawing():
    balance = flotopt.balance(ROOT / "examples" / "surveys" / "plant-a" / "survey.csv")
    del balance.streams[1:3]
    assert survey_sheet(balance) is None


@pytest.mark.parametrize("seed", range(12))
def test_any_network_is_drawn_clearly(seed):
    """With parallel streams, places of one outlet or many, and feeds named as places are."""
    rng = np.random.default_rng(seed)
    places = [f"place {n}" for n in range(rng.integers(1, 7))]
    ends = [*places, "sold", "tailings"]
    routes = [("", places[0])]
    for n, place in enumerate(places):
        routes.append((place, rng.choice(ends[n + 1 :])))
        others = [end for end in ends if end != place]
        routes += [(place, to) for to in rng.choice(others, rng.integers(0, 3))]
    routes += [("", place) for place in places if place not in {to for _, to in routes}]
    routes += [("", to) for to in rng.choice(ends, rng.integers(0, 2))]
    balance = SurveyBalance(outlets=[{"name": to} for to in {to for _, to in routes} - {*places}])
    for n, (source, to) in enumerate(routes):
        name = f"s{n} {rng.choice(['con', 'tail', 'pulp'])}" if source else f"place {n}"
        balance.streams.add(name=name, source=source, destination=to, solids_tph=n + 100)
    _, texts = drawn(balance)
    assert {to for _, to in routes} <= set(texts)
