"""Laboratory files: the time that many tests take, and how random layouts are read."""

import contextlib
import random
import time
from collections import Counter

import numpy as np

import flotopt
from benchmarks.tables import duration, print_table
from flotopt.files.lab.from_file import MAX_TABLES, read_lab_file
from flotopt_client.v1.fit_pb2 import FitKineticsRequest, TestFile
from tests.files.lab.layouts import TRUTH, Writer, as_workbook, contents, plain_rows, rectangular

LAYOUTS = 1000
TIMES = np.array([0.5, 1, 2, 4, 8, 16])
HEADS = {"Cu": 0.008, "Fe": 0.04, "Au": 1e-6, "solids": 1.0}


def main() -> None:
    _seconds(_workbook(1))  # loads the libraries
    print_table(("Tests", "Outcome", "Processor time", "Each"), _timings())
    print()
    outcomes = Counter(map(_outcome, range(LAYOUTS)))
    kinds = ("Right", "Refused", "Misread")
    print_table(
        ("Random layouts", *kinds), [(f"{LAYOUTS:,}", *(f"{outcomes[k]:,}" for k in kinds))]
    )


def _workbook(count):
    rng, sheets = np.random.default_rng(count), {}
    for index in range(count):
        truth = TRUTH | {"Fe": (0.4, 1.0)}
        truth = {e: fit * rng.uniform([0.9, 0.6], [1.05, 1.5]) for e, fit in truth.items()}
        held = contents(truth, HEADS, times=TIMES)
        held = {name: grams * rng.normal(1, 0.02, len(grams)) for name, grams in held.items()}
        sheets[f"Sample {index + 1}"] = plain_rows(held, TIMES)
    return FitKineticsRequest(file={"content": as_workbook(sheets)})


def _seconds(request):
    began, groups = time.process_time(), 0
    with contextlib.suppress(flotopt.InvalidInput):
        groups = len(flotopt.fit(request).groups)
    return time.process_time() - began, groups


def _timings():
    for count in (25, 200, 400, MAX_TABLES + 1):
        seconds, groups = _seconds(_workbook(count))
        each = duration(seconds / count) if groups else ""
        yield f"{count:,}", f"{groups} fitted" if groups else "Refused", duration(seconds), each


def _outcome(seed):
    lab = read_lab_file(TestFile(content=Writer(random.Random(seed).choice).file()))
    if lab.faults:
        return "Refused"
    test = lab.groups[0].mean
    is_right = (len(lab.groups), test.recoveries.keys()) == (1, TRUTH.keys()) and all(
        np.allclose(test.recoveries[name], rectangular(*fit, test.times_minutes), rtol=3e-3)
        for name, fit in TRUTH.items()
    )
    return "Right" if is_right else "Misread"
