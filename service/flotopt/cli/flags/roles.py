"""The options of `flotopt fit` that say how to read its file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from flotopt.files.text import read_bytes
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.reading_pb2 import Override

OPTIONS = (
    click.option("--sheet", help="Read this sheet only."),
    click.option(
        "--test",
        "tests",
        multiple=True,
        metavar="NAME",
        help="Read this test or sample only. Repeat it for more.",
    ),
    click.option(
        "--role",
        "roles",
        multiple=True,
        metavar="WHERE=ROLE",
        help="Overrule a row, a column or a test, as in 8=feed, E=ignored, D=assay:Cu:g/t or "
        "'Test 3=sample:oxide'. Repeat it.",
    ),
    click.option("--times", metavar="MINUTES", help="When each concentrate ended, as in 1,2,4,8."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(OPTIONS):
        command = option(command)
    return command


def lab_file(
    path: Path, sheet: str | None, tests: Sequence[str], roles: Sequence[str], times: str | None
) -> TestFile:
    try:
        minutes = [float(time) for time in times.split(",")] if times else []
    except ValueError:
        raise click.BadParameter("write them as in 0.5,1,2,4", param_hint="--times") from None
    return TestFile(
        content=read_bytes(path),
        name=path.name,
        sheet=sheet or "",
        tests=tests,
        overrides=map(_override, roles),
        times_minutes=minutes,
    )


def reading_flags(roles: Sequence[str], tests: Sequence[str]) -> dict[str, str]:
    """The flag that sets each field of a file."""
    names = {f"file.overrides[{i}]": f"--role {role}" for i, role in enumerate(roles)}
    names |= {f"file.tests[{i}]": "--test" for i in range(len(tests))}
    return names | {"file.times_minutes": "--times"}


def _override(text: str) -> Override:
    """From "[SHEET!]WHERE=ROLE", with ":NAME" for a test, or ":ELEMENT", ":UNIT" or both."""
    from flotopt.files.lab.layout.overrides import is_unit

    where, equals, what = text.rpartition("=")
    if not equals:
        raise click.BadParameter(f"write {text!r} as in 8=feed or D=assay:Cu", param_hint="--role")
    sheet, _, at = where.rpartition("!")
    role, _, rest = (part.strip() for part in what.partition(":"))
    override = Override(sheet=sheet.strip(), at=at.strip(), role=role.lower())
    if override.role in ("sample", "stage", "size"):
        override.name = rest
    elif is_unit(rest) and rest not in ("S", "Mn", "Mg"):
        override.unit = rest
    else:
        override.element, _, override.unit = rest.partition(":")
    return override
