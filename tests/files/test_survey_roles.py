"""A survey with headers that mean nothing gives the same balance, once its roles are stated."""

import pytest

import flotopt
from flotopt.files.survey.understanding import table_reading
from flotopt.files.tables.sheet import column_letters
from flotopt_client.v1 import fit_pb2
from flotopt_client.v1.survey_pb2 import BalanceSurveyRequest

HEADER = (
    "Stream,From,To,Solids (t/d),Solids RSD (%),Au (g/t),Au SD (g/t),% solids,Water (t/h),"
    "Size (mm),Mass (%),Notes"
)
ROWS = """
Feed,,bank,2400,2,1.0,0.04,30,230,,,dry day
Feed,,,,,,,,,+0.1,40,
Feed,,,,,,,,,-0.1,60,
Con,bank,sold,240,4,8.3,0.3,25,,,,
Tail,bank,tailings,,,0.21,0.02,31,,,,
"""


def balance(header, overrides=()):
    file = fit_pb2.TestFile(content=(header + ROWS).encode(), overrides=overrides)
    return flotopt.balance(BalanceSurveyRequest(file=file))


def test_every_role_that_is_understood_can_be_stated():
    lines = table_reading(fit_pb2.TestFile(content=(HEADER + ROWS).encode()), False).quantities
    assert len({line.role for line in lines}) == len(lines) == 12
    stated = [{"at": n.at, "role": n.role, "element": n.element, "unit": n.unit} for n in lines]
    meaningless = ",".join(f"field {column_letters(n)}" for n in range(len(lines)))
    assert balance(meaningless, stated) == balance(HEADER)


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ({"at": "Au (g/t)", "role": "ignored"}, "must be a column's letters"),
        ({"at": "F", "role": "asay"}, "did you mean 'assay'"),
        ({"at": "F", "unit": "carats"}, "states no known unit"),
        ({"at": "Z", "role": "assay"}, "has no column Z"),
    ],
)
def test_a_slip_in_an_override_is_refused(override, cause):
    with pytest.raises(flotopt.InvalidInput, match=cause):
        balance(HEADER, [override])


@pytest.mark.parametrize(
    "header",
    [
        "Name,Source,Destination,Throughput (t/d),Solids %RSD,Au (g/t),Au SD (g/t),Cw,Water (t/h),"
        "Size (mm),Mass (%),#",
        "Fluxo,De,Para,Sólidos (t/d),Sólidos rel. SD (%),Au (g/t),Au SD,% de sólidos,Água (t/h),"
        "Faixa (mm),Massa (%),Notas",
        "Flux,De,Vers,Solides (t/j),Solides CV (%),Au (g/t),Au SD,% solides,Eau (m3/h),"
        "Tranche (mm),Poids (%),Note",
        "Поток,Откуда,Куда,Твёрдое (т/сут),Твёрдое RSD (%),Au (г/т),Au SD,% твёрдого,Вода (т/ч),"
        "Класс (мм),Выход класса (%),Note",
        "矿流,来源,去向,干矿量（吨/天）,干矿量 RSD (%),Au (g/t),Au SD,浓度 (%),水量 (t/h),"
        "粒级 (mm),粒级产率 (%),Note",
    ],
)
def test_other_headers_give_the_same_balance(header):
    assert balance(header) == balance(HEADER)


def test_a_header_that_could_mislead_is_questioned():
    with pytest.raises(flotopt.InvalidInput, match="may be relative or absolute"):
        balance(HEADER.replace("Au SD (g/t)", "Au %SD"))
    warnings = balance(HEADER.replace("Au", "Valve")).warnings
    assert any("name no known element" in warning for warning in warnings)
