"""The options of `flotopt fit` that describe the plant."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from flotopt.files.loading import load_problem
from flotopt.files.tables.units import GRADES, unit_key
from flotopt_client.v1 import fit_pb2 as pb

_ASSAY = re.compile(r"\s*([^=]*[^=\s])\s*=\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e-?[0-9]{1,2})?)(.*)")

OPTIONS = (
    click.option(
        "--mineral",
        "minerals",
        multiple=True,
        metavar="NAME:ASSAYS",
        help="A mineral, as in chalcopyrite:Cu=34.6%,Fe=30.4%. Repeat it; the rest is gangue.",
    ),
    click.option("--throughput", type=float, metavar="T/H", help="The plant's fresh feed."),
    click.option(
        "--scale-up", type=float, metavar="FACTOR", help="Plant time per laboratory time."
    ),
    click.option("--min-grade", metavar="ASSAYS", help="Least grade of the product, as in Cu=22%."),
    click.option("--head", metavar="ASSAYS", help="Head grades, for a table of recoveries."),
    click.option(
        "--base",
        type=click.Path(path_type=Path),
        metavar="PROBLEM",
        help="Take the stages, products and economics from this problem.",
    ),
    click.option(
        "--sell",
        type=click.Choice(["froth", "tail"], case_sensitive=False),
        help="What the plant sells. Default: where the value goes.",
    ),
    click.option("--stage", metavar="NAME", help="Set only this stage's rates in the base."),
)


def plant_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(OPTIONS):
        command = option(command)
    return command


def plant_basis(
    problem: Path | None,
    minerals: Sequence[str],
    throughput: float | None,
    scale_up: float | None,
    min_grade: str | None,
    head: str | None,
    base: Path | None,
    sell: str | None,
    stage: str | None,
) -> pb.PlantBasis | None:
    needed = {
        "--problem": problem,
        "--mineral": minerals or None,
        "--throughput": throughput,
        "--scale-up": scale_up,
    }
    if stage:
        if minerals or throughput or min_grade or head or sell:
            raise click.UsageError(
                "--stage keeps the base's ore and products; give only --scale-up"
            )
        needed = {"--problem": problem, "--base": base, "--scale-up": scale_up}
    missing = [option for option, value in needed.items() if value is None]
    if len(missing) == len(needed) and not (min_grade or head or base or sell or stage):
        return None
    if missing:
        raise click.UsageError(f"to write a problem, also give {' and '.join(missing)}")
    return pb.PlantBasis(
        minerals=map(mineral_of, minerals),
        throughput_tph=throughput or 0.0,
        scale_up=scale_up or 0.0,
        min_grade=_assays(min_grade, "--min-grade") if min_grade else None,
        head_grades=_assays(head, "--head") if head else None,
        base=load_problem(base) if base else None,
        sell=sell or "",
        stage=stage or "",
    )


def flag_names(plant: pb.PlantBasis) -> dict[str, str]:
    """The flag that sets each field of a request."""
    names = {}
    for index, mineral in enumerate(plant.minerals):
        for path in (f"plant.minerals[{index}].assays", f"plant.minerals[{index}]"):
            names[path] = f"--mineral {mineral.name}"
    return names | {
        "plant.minerals": "--mineral",
        "plant.throughput_tph": "--throughput",
        "plant.scale_up": "--scale-up",
        "plant.min_grade": "--min-grade",
        "plant.head_grades": "--head",
        "plant.base": "--base",
        "plant.sell": "--sell",
        "plant.stage": "--stage",
        "plant": "--problem",
        "model": "--model",
    }


def mineral_of(text: str) -> pb.Mineral:
    name, colon, composition = text.rpartition(":")
    if not colon:
        raise click.BadParameter(
            f"write {text!r} as NAME:Cu=34.6%,Fe=30.4%", param_hint="--mineral"
        )
    assays = _assays(composition, "--mineral")
    density = assays.pop("density", None)
    return pb.Mineral(name=name.strip(), density_t_per_m3=density, assays=assays)


def _assays(text: str, option: str) -> dict[str, float]:
    """Fractions, from "Cu=0.346", "Cu=34.6%" or "Au=12g/t"."""
    assays: dict[str, float] = {}
    for item in text.split(","):
        parts = _ASSAY.fullmatch(item[:200])
        factor = GRADES.get(unit_key(parts[3]) or "fraction") if parts else None
        if parts is None or factor is None:
            complaint = f"{item!r} is not as in Cu=0.346, Cu=34.6% or Au=12g/t"
            raise click.BadParameter(complaint, param_hint=option)
        if parts[1] in assays:
            raise click.BadParameter(f"{parts[1]!r} is stated twice", param_hint=option)
        assays[parts[1]] = float(Fraction(parts[2]) * factor)
    return assays
