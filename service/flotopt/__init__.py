"""Design mineral flotation circuits.

>>> result = flotopt.design("problem.yaml", seed=1)
>>> flotopt.report(result, "design.html")

Importing the package loads nothing heavy; each name below loads the library on first use.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flotopt.library import (
        InvalidInput,
        NoSteadyState,
        design,
        evaluate,
        fit,
        foresight,
        frontier,
        load_circuit,
        load_problem,
        load_result,
        load_scenarios,
        report,
        robust,
        run,
        sensitivity,
        to_json,
    )

__all__ = [
    "InvalidInput",
    "NoSteadyState",
    "design",
    "evaluate",
    "fit",
    "foresight",
    "frontier",
    "load_circuit",
    "load_problem",
    "load_result",
    "load_scenarios",
    "report",
    "robust",
    "run",
    "sensitivity",
    "to_json",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("flotopt.library"), name)


def __dir__() -> list[str]:
    return list(__all__)


class _CallablePackage(ModuleType):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return __getattr__("report")(*arguments, **keywords)


# `flotopt.report` names both a function and a subpackage. Importing the subpackage would hide the
# function, so the subpackage answers the call.
importlib.import_module("flotopt.report").__class__ = _CallablePackage
