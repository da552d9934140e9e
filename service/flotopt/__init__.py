"""Design mineral flotation circuits.

>>> result = flotopt.design("problem.yaml", seed=1)
>>> flotopt.write_report(result, "design.html")

Importing the package loads nothing heavy; each name below loads the library on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flotopt.library import (
        InvalidInput,
        NoSteadyState,
        balance,
        calibrate,
        cycles,
        design,
        evaluate,
        fit,
        foresight,
        frontier,
        load_circuit,
        load_problem,
        load_result,
        load_scenarios,
        read_tests,
        render,
        robust,
        run,
        sampling_sheet,
        save_problem,
        sensitivity,
        to_json,
        write_report,
    )

__all__ = [
    "InvalidInput",
    "NoSteadyState",
    "balance",
    "calibrate",
    "cycles",
    "design",
    "evaluate",
    "fit",
    "foresight",
    "frontier",
    "load_circuit",
    "load_problem",
    "load_result",
    "load_scenarios",
    "read_tests",
    "render",
    "robust",
    "run",
    "sampling_sheet",
    "save_problem",
    "sensitivity",
    "to_json",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("flotopt.library"), name)


def __dir__() -> list[str]:
    return list(__all__)
