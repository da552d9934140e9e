import json
from pathlib import Path

import pytest
from PIL import Image

from flotopt.files.loading import load_problem
from tests.files.lab.layouts import as_csv, as_workbook
from tests.files.lab.test_layouts import AS_SENT, CONS, HEAD, written
from tests.testwork.test_campaigns import CLEANER, HARD, SOFT, rows_of

PLANT = ("--problem", "ore.yaml", "--throughput", 100, "--scale-up", 2)


def test_a_refused_file_is_explained_and_overruled(run):
    Path("t.csv").write_text(written(f"{HEAD.replace('min', '?')} / {CONS} / Lot 7,,2000,0.8"))
    explained = run("fit", "t.csv", "--explain", "--role", "B=time:min", status=2)
    assert "row 7 Lot 7 ?" in " ".join(explained.stdout.split())
    assert "row 7: 'Lot 7' has no time" in explained.stderr
    roles = ("--role", "B=time:min", "--role", "lot 7=feed", "--role", "D=assay:Zn")
    best = json.loads(run("fit", "t.csv", *roles, "--json").stdout)["fits"][0]
    assert (best["element"], best["max_recovery"]) == ("Zn", pytest.approx(0.91, rel=0.01))
    assert (
        "--role 9=tail: the file has no" in run("fit", "t.csv", "--role", "9=tail", status=2).stderr
    )


def test_many_samples_show_their_progress_their_fits_and_a_plot(run):
    sheets = {f"Ore {name}": rows_of(HARD if name < "C" else SOFT) for name in "ABCDE"}
    Path("t.xlsx").write_bytes(as_workbook(sheets))
    done = run("fit", "t.xlsx", "--plot", "fit.png")
    assert "Fitting  0 of 5" in done.stderr
    assert all(f"Laboratory kinetics: {name}, rougher" in done.stdout for name in sheets)
    assert Image.open("fit.png").width > 1000
    chosen = run("fit", "t.xlsx", "--test", "ore b", "--test", "Ore E", "--json").stdout
    assert [group["sample"] for group in json.loads(chosen)["groups"]] == ["Ore B", "Ore E"]


def test_a_cleaner_test_sets_a_stage_of_a_base(run):
    Path("rougher.csv").write_text(as_csv(rows_of(SOFT)))
    Path("cleaner.csv").write_text(as_csv(CLEANER))
    run("fit", "rougher.csv", *PLANT, "--mineral", "cp:Cu=34.6%")
    flags = ("--base", "ore.yaml", "--problem", "new.yaml", "--scale-up", 2, "--stage")
    assert "did you mean 'cleaner'?" in run("fit", "cleaner.csv", *flags, "clener", status=2).stderr
    run("fit", "cleaner.csv", *flags, "cleaner")
    kinetics = load_problem("new.yaml").stages[2].kinetics
    assert kinetics["cp fast"].rate_per_minute == pytest.approx(0.6, rel=0.05)


def test_what_is_sold_can_be_overruled(run):
    iron = (AS_SENT / "reverse-iron.csv", *PLANT, "--mineral", "hematite:Fe=69.9%", "--force")
    for flags, field in (((), "tail_to"), (("--sell", "froth"), "concentrate_to")):
        run("fit", *iron, *flags)
        assert "concentrate" in getattr(load_problem("ore.yaml").stages[0], field)
