"""The paper's twelve cases proved optimal: flotopt to a gap of 1e-6, and SCIP to 1e-4."""

import math
import time

from benchmarks.cases import PAPER, case
from benchmarks.minlp import MILLIONS, Minlp
from benchmarks.tables import duration, print_table
from flotopt.model.evaluate import evaluate
from flotopt.solver.result import Outcome
from flotopt.solver.solve import solve

SCIP_GAP, SCIP_SECONDS = 1e-4, 120.0


def main(names: tuple[str, ...] = PAPER, limit_seconds: float = SCIP_SECONDS) -> None:
    rows, ours, theirs = [], 0.0, 0.0
    for name in names:
        result = solve(case(name))
        assert result.outcome is Outcome.OPTIMAL, name
        optimum, effort = result.designs[0].objective, result.effort
        seconds, gap, found = _scip(name, limit_seconds)
        assert found <= result.bound * (1 + 1e-5), f"SCIP beats the bound on {name}"
        scip = duration(seconds), f"{100 * gap:.2f} %", f"{100 * abs(1 - found / optimum):.3f} %"
        rows.append((name, f"{optimum:,.0f}", duration(effort.seconds), f"{effort.nodes:,}", *scip))
        ours, theirs = ours + effort.seconds, theirs + seconds
    total = "total", "", duration(ours), "", duration(theirs), "", ""
    header = "Case", "Optimum, USD", "flotopt", "Nodes", "SCIP", "Its gap", "Its shortfall"
    print_table(header, [*rows, total])
    infeasible = solve(case("infeasible"))
    print(
        f"\nflotopt takes {theirs / ours:,.0f} times less time (target: 100). The case "
        f"`infeasible` ends as {infeasible.outcome.value} in {duration(infeasible.effort.seconds)},"
        f" with a highest grade of {infeasible.unmet[0].constraint.value:.4f}."
    )


def _scip(name: str, limit_seconds: float) -> tuple[float, float, float]:
    """Its seconds, its gap, and the objective of its best design."""
    minlp = Minlp(case(name))
    model = minlp.model
    model.setParams({"limits/gap": SCIP_GAP, "limits/time": limit_seconds})
    began = time.perf_counter()
    model.optimize()
    seconds = min(time.perf_counter() - began, limit_seconds)
    if not model.getNSols():
        return seconds, math.inf, 0.0
    found = evaluate(minlp.problem, minlp.circuit()).objective
    assert math.isclose(found, MILLIONS * model.getObjVal(), rel_tol=1e-4), "the models differ"
    return seconds, model.getGap(), found
