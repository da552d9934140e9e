"""Survey balances, against published figures, a general optimiser and known plants."""

import numpy as np
import pytest
import yaml
from scipy.optimize import minimize

import flotopt
from tests.report.circuits import EXAMPLES
from tests.testwork.surveys import survey_of, true_plant

SURVEYS = EXAMPLES / "surveys"
EXPECTED = yaml.safe_load((SURVEYS / "expected.yaml").read_text())
BANK = "Stream,From,To,Solids (t/h),Cu (%)\n"


@pytest.fixture
def balance(tmp_path):
    def of(text, **fields):
        (tmp_path / "s.csv").write_text(text, encoding="utf-8")
        return flotopt.balance(tmp_path / "s.csv", **fields)

    return of


def named(entries):
    return [(one.stream, one.quantity) for one in entries]


def assert_balanced(found):
    outlets = {outlet.name for outlet in found.outlets}
    for place in {stream.destination for stream in found.streams} - outlets:
        for element in ("", *found.elements):
            net = sum(
                s.solids_tph
                * s.assays.get(element, 1)
                * ((s.destination == place) - (s.source == place))
                for s in found.streams
            )
            assert net == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_example_surveys(name):
    is_bad, expected = name == "bad-assay", EXPECTED[name]["balance"]
    found = flotopt.balance(SURVEYS / (f"{name}.csv" if is_bad else f"{name}/survey.csv"))
    assert [s.solids_tph for s in found.streams] == pytest.approx(expected["solids_tph"], rel=1e-4)
    assert [s.solids_sd for s in found.streams] == pytest.approx(expected["solids_sd"], rel=1e-3)
    assert found.chi_square == pytest.approx(expected["chi_square"], rel=1e-4)
    assert found.degrees_of_freedom == expected["degrees_of_freedom"]
    largest = max(abs(one.z) for one in found.adjustments)
    assert largest == pytest.approx(expected["largest_residual"]["z"], abs=0.06)
    assert named(found.suspects) == [("rougher con", "S")] * is_bad
    assert_balanced(found)


def test_a_suspect_stays_until_it_is_dropped():
    (suspect,) = flotopt.balance(SURVEYS / "bad-assay.csv").suspects
    drop = [{"stream": "Rougher Con", "quantity": "s"}]
    found = flotopt.balance(SURVEYS / "bad-assay.csv", drop=drop)
    assert (list(found.suspects), found.degrees_of_freedom) == ([], 14)
    assert found.streams[1].assays["S"] == pytest.approx(suspect.expected)


def test_the_flows_of_narasimhan_and_jordache(balance):
    rows = "x1,,a,101.91 x2,a,b,64.45 x3,a,c,34.65 x4,b,d,64.20 x5,c,d,36.44 x6,d,out,98.88"
    found = balance(
        "Stream,From,To,Solids (t/h),Solids SD (t/h)\n" + ",1\n".join(rows.split()) + ",1"
    )
    first = found.streams[:3]
    assert [s.solids_tph for s in first] == pytest.approx([100.22, 64.50, 35.72], abs=0.005)
    assert [s.solids_sd for s in first] == pytest.approx([0.577] * 3, abs=0.001)
    assert (round(found.chi_square, 2), found.degrees_of_freedom) == (6.41, 4)


def test_one_bank_gives_the_two_product_formula_on_a_feed_of_100(balance):
    found = balance(BANK + "Feed,,r,,1\nCon,r,con,,20\nTail,r,tail,,0.1")
    assert found.per_100_of_feed and found.streams[1].solids_tph == pytest.approx(90 / 19.9)
    f, c, t = 1, 20, 0.1
    assert found.streams[1].recoveries["Cu"] == pytest.approx(c * (f - t) / (f * (c - t)))
    slopes = [c * t / (f * (c - t)), -c * t * (f - t) / (f * (c - t) ** 2)]
    sd = 0.05 * np.linalg.norm([*slopes, -sum(slopes)])
    assert found.streams[1].recovery_sds["Cu"] == pytest.approx(sd, rel=1e-3)
    assert any("default RSD is 5 %" in note for note in found.notes)


@pytest.mark.parametrize("seed", range(8))
def test_a_general_optimiser_finds_no_nearer_balance(seed):
    """It has flows and assays as unknowns, and starts from the truth. Some errors are gross."""
    rng = np.random.default_rng(seed)
    plant = true_plant(rng, 2 + seed % 3, 2)
    survey = survey_of(plant, rng, 0.05, noise=1 + seed // 2)
    del survey.rows[-1].assays["S"]
    truth = np.column_stack([plant.solids, plant.assays])
    stated = [[row.solids_tph, *map(row.assays.get, plant.elements)] for row in survey.rows]
    made = [(at, m) for at in np.ndindex(truth.shape) if (m := stated[at[0]][at[1]]) and m.value]
    places = {source for _, source, _ in plant.routes if source}
    gains = np.array(
        [[(to == p) - (source == p) for _, source, to in plant.routes] for p in places]
    )

    def chi_square(x):
        values = x.reshape(truth.shape) * truth
        return sum(((values[at] / m.value - 1) / m.rsd) ** 2 for at, m in made)

    def imbalances(x):
        values = x.reshape(truth.shape) * truth
        return (
            gains @ np.column_stack([values[:, 0] / 100, values[:, :1] * values[:, 1:]])
        ).ravel()

    other = minimize(
        lambda x: chi_square(x) / 100,
        np.ones(truth.size),
        bounds=[(0, None)] * truth.size,
        constraints={"type": "eq", "fun": imbalances},
        options={"maxiter": 500, "ftol": 1e-11},
    )
    assert other.success
    assert flotopt.balance(survey).chi_square == pytest.approx(chi_square(other.x), rel=1e-3)


def test_exact_sizes_and_water_give_back_the_plant():
    plant = true_plant(rng := np.random.default_rng(0), 4, 2)
    survey = survey_of(plant, rng, by_size=True, with_water=True, noise=0)
    for row in survey.rows[16:20]:  # one stream is not sampled
        for field in ("assays", "size_share", "solids_fraction"):
            row.ClearField(field)
    found = flotopt.balance(survey)
    assert [s.water_tph for s in found.streams] == pytest.approx(plant.water, rel=1e-4)
    by_size = [[size.solids_tph * size.assays["Cu"] for size in s.sizes] for s in found.streams]
    assert by_size == pytest.approx(0.3 * plant.flows[:, :, 0], rel=1e-4)


def test_intervals_hold_with_sizes_and_water():
    rng, held = np.random.default_rng(1), []
    for _ in range(40):
        plant = true_plant(rng, 3, 2)
        found = flotopt.balance(survey_of(plant, rng, by_size=True, with_water=True))
        for s, solids, water in zip(found.streams, plant.solids, plant.water, strict=True):
            held += [
                abs(s.solids_tph - solids) / s.solids_sd,
                abs(s.water_tph - water) / s.water_sd,
            ]
    assert 0.9 < np.mean(np.array(held) < 1.96) < 0.99


def test_a_mill_changes_sizes(balance):
    text = "Stream,From,To,Size (µm),Mass (%)\nA,,M,+75,60\nA,,,-75,40\nB,M,Z,+75,20\nB,,,-75,80"
    assert balance(text).suspects
    assert balance(text, mills=["M"]).streams[1].sizes[0].size_share == pytest.approx(0.2)


def test_rivals_that_no_test_can_tell_apart_are_all_listed(balance):
    found = balance(BANK + "Feed,,r,100,\nCon,r,con,10,\nTail,r,tail,50,")
    assert sorted(named(found.suspects)) == [(s, "solids") for s in ("Con", "Feed", "Tail")]
    assert all(len(suspect.or_else) == 2 for suspect in found.suspects)


def test_what_is_undetermined_is_no_number_and_its_sample_settles_it():
    plant = true_plant(rng := np.random.default_rng(2), 3, 2)
    survey, whole = (survey_of(plant, np.random.default_rng(3)) for _ in range(2))
    for row in (survey.rows[i] for i in rng.permutation([3, 4])[:1]):
        row.ClearField("assays")
    found = flotopt.balance(survey)
    flows = [one for one in found.undetermined if one.quantity == "solids"]
    absent = [s.name for s in found.streams if not s.HasField("solids_tph")]
    assert [one.stream for one in flows] == absent != []
    for wanted in flows[0].settled_by:
        at = [row.stream for row in survey.rows].index(wanted.stream)
        survey.rows[at].assays[wanted.quantity].CopyFrom(whole.rows[at].assays[wanted.quantity])
    assert flows[0].stream not in [one.stream for one in flotopt.balance(survey).undetermined]


def test_the_halves_of_a_splitter_are_not_told_by_the_errors_of_their_assays(balance):
    found = balance(BANK + "Feed,,split,100,1.00\nA,split,left,,1.03\nB,split,right,,0.98")
    assert named(found.undetermined) == [("A", "solids"), ("B", "solids")]
    assert found.undetermined[0].sample == "Measure the solids flow of 'A'."


def test_a_recycle_that_could_be_of_any_size_is_undetermined(balance):
    rows = "F,,a,100,1\nx,a,b,,5.0\nback,b,a,,5.001\nP,b,out,,1\n"
    assert named(balance(BANK + rows).undetermined) == [("x", "solids"), ("back", "solids")]


def test_units_may_have_a_row_of_their_own(balance):
    rows = "Feed,,r,2400,1\nCon,r,con,,20\nTail,r,tail,,0.1"
    found = balance("Stream,From,To,Solids,Au\n,,,t/d,(g/t)\n" + rows)
    assert (found.streams[0].solids_tph, found.streams[0].assays["Au"]) == pytest.approx(
        (100, 1e-6)
    )


def test_nothing_is_negative(balance):
    found = balance(BANK + "Feed,,r,100,0.1\nCon,r,con,,20\nTail,r,tail,,0.2")
    assert (
        found.streams[1].solids_tph == 0
        and "negative flow of solids in 'Con'" in found.warnings[-1]
    )


def test_cuts_are_averaged_and_a_drift_is_told(balance):
    cuts = "".join(f"Feed,,r,100,{cu}\n" for cu in (0.8, 0.95, 1.05, 1.2))
    found = balance(BANK + cuts + "Con,r,con,,20\nTail,r,tail,,<0.02")
    feed, _, tail = (one for one in found.adjustments if one.quantity == "Cu")
    assert (feed.measured, feed.cuts) == (pytest.approx(0.01), 4) and feed.measured_sd > 0.0005
    assert tail.measured == tail.measured_sd == pytest.approx(0.0001)
    assert "Cu of 'Feed' rises" in found.warnings[0]


def test_a_base_gives_the_places(balance):
    lines = [line.split(",") for line in (SURVEYS / "plant-a/survey.csv").read_text().splitlines()]
    text = "\n".join(",".join(cells[:1] + cells[3:]) for cells in lines)
    base = SURVEYS / "plant-a/plant.yaml"
    for given in (base, yaml.safe_load(base.read_text())):
        assert balance(text, base=given).chi_square == pytest.approx(9.6084, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("con,rougher,cleaner,", "con,rougher,claener,", "row 3: no stream leaves 'claener'; did"),
        ("tail,rougher,", "tail,rouher,", "row 4: no stream enters 'rouher'; did you mean"),
        (
            "recleaner,concentrate",
            "recleaner,recleaner",
            "row 9: 'recleaner con' leaves and enters",
        ),
        ("8.27,3", "8.27,0", "row 3: the deviation of Cu must be above zero"),
        ("8.27", "-8.27", "row 3: Cu is negative"),
        ("8.27", "827", "row 3: Cu is 827 %"),
        ("8.27", "high", "row 3, column F: under 'Cu (%)', 'high' is not a number"),
        ("Cu (%)", "Cu", "row 1, column F: 'Cu' states no known unit"),
        ("Feed,,", "Feed,mill,", "row 2: no stream enters 'mill'"),
    ],
)
def test_bad_input_is_refused_by_row_and_cause(balance, old, new, complaint):
    with pytest.raises(flotopt.InvalidInput) as refused:
        balance((SURVEYS / "plant-a/survey.csv").read_text().replace(old, new, 1))
    assert complaint in str(refused.value)


def test_a_stage_with_no_outlet_is_refused(balance):
    with pytest.raises(flotopt.InvalidInput, match="row 3: 'a' has no outlet"):
        balance(BANK + "Feed,,r,100,1\nCon,r,a,,20\nx,a,b,,\ny,b,a,,\nTail,r,tail,,0.1")
    lines = (SURVEYS / "plant-a/survey.csv").read_text().splitlines()
    text = "\n".join(line for line in lines if not line.startswith("recleaner"))
    with pytest.raises(flotopt.InvalidInput, match="row 7: the stage 'recleaner' has no outlet"):
        balance(text, base=SURVEYS / "plant-a/plant.yaml")
