"""The time and memory that it takes to go from a survey to a decision."""

from pathlib import Path

import flotopt
from benchmarks.memory import measured
from benchmarks.tables import duration, print_table

PLANT = Path(__file__).parents[1] / "examples" / "surveys" / "plant-a"


def main() -> None:
    seconds, peak = measured(_decide)
    row = "Calibration and retrofit study of plant-a", duration(seconds), f"{peak:.0f} MB"
    print_table(("", "Time", "Peak memory", "Target"), [(*row, "30 s and 500 MB")])


def _decide() -> None:
    survey, base, test = (PLANT / name for name in ("survey.csv", "plant.yaml", "test.csv"))
    flotopt.robust(flotopt.calibrate(survey, base=base, tests=test).problem)
