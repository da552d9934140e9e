"""Saves problems, results and the examples' answers, with whichever flotopt is on the path."""

import json
import sys
from pathlib import Path

import flotopt

SMALL = {"max_iterations": 20, "designs": 2}


def save_problems(checkout, folder):
    folder.mkdir()
    plants = sorted((checkout / "examples" / "plants").glob("*.yaml"))
    for source in (*plants, *checkout.glob("tests/*/everything.yaml")):
        problem = flotopt.load_problem(source)
        (folder / f"{source.stem}.binpb").write_bytes(problem.SerializeToString(deterministic=True))
        for suffix in ("yaml", "json", "xlsx"):
            flotopt.save_problem(problem, folder / f"{source.stem}.{suffix}")


def save_results(examples, folder):
    folder.mkdir()
    ore = examples / "cases" / "npw-4.yaml"
    uncertain = flotopt.load_problem(examples / "plants" / "copper-uncertain.yaml")
    uncertain.uncertainty.samples, uncertain.uncertainty.fresh_samples = 4, 64
    design = flotopt.design(ore, designs=1)
    results = {
        "design": design,
        "retrofit": flotopt.design(examples / "plants" / "mountain-pass-retrofit.yaml", **SMALL),
        "regrind": flotopt.design(examples / "plants" / "copper-molybdenum.yaml", designs=1),
        "infeasible": flotopt.design(examples / "cases" / "infeasible.yaml"),
        "frontier": flotopt.frontier(ore, grades=[0.25, 0.27]),
        "robust": flotopt.robust(uncertain, **SMALL),
        "foresight": flotopt.foresight(uncertain, **SMALL),
        "sensitivity": flotopt.sensitivity(ore, design.designs[0]),
    }
    for name, result in results.items():
        (folder / f"{name}.json").write_text(json.dumps(json.loads(flotopt.to_json(result))) + "\n")


def save_answers(examples, path):
    """What a default run gives, one example a line."""
    with path.open("w") as lines:
        for problem in sorted(examples.glob("*/*.yaml")):
            if problem.stem != "expected":
                answer = {"example": problem.relative_to(examples).as_posix()}
                for best in flotopt.design(problem, time_limit_seconds=600).designs[:1]:
                    circuit = json.loads(flotopt.to_json(best.circuit))
                    answer |= {"objective": best.objective, "circuit": circuit}
                print(json.dumps(answer), file=lines)


if __name__ == "__main__":
    checkout, fixtures = map(Path, sys.argv[1:])
    save_problems(checkout, fixtures / "problems")
    save_results(checkout / "examples", fixtures / "results")
    save_answers(checkout / "examples", fixtures / "answers.jsonl")
