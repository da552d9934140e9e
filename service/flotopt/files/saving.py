"""A problem written as YAML, JSON or a workbook."""

import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import yaml

from flotopt.files.documents.writing import to_plain
from flotopt.files.loading import read_problem
from flotopt.files.text import FilePath
from flotopt.messages.faults import InvalidInput, printable, refusal
from flotopt_client.v1.problem_pb2 import Problem

KINDS = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".xlsx": "xlsx"}


def kind_of(path: FilePath) -> str:
    if (kind := KINDS.get(Path(path).suffix.lower())) is None:
        raise refusal(str(path), "must end in .yaml, .yml, .json or .xlsx")
    return kind


def save_problem(problem: Problem, path: FilePath, remarks: Sequence[str] = ()) -> None:
    """Write the format that the name ends in, with the remarks as comments where it has them.

    The file is read back first, and is not written unless it gives the same problem.
    """
    content = problem_bytes(problem, kind_of(path), remarks)
    try:
        is_same = read_problem(content, str(path)) == problem
    except InvalidInput as error:
        raise refusal(str(path), f"would not be readable: {error.faults[0]}") from None
    if not is_same:
        raise refusal(str(path), "cannot hold this problem exactly; look for odd signs in names")
    Path(path).write_bytes(content)


def problem_bytes(problem: Problem, kind: str, remarks: Sequence[str] = ()) -> bytes:
    if kind == "xlsx":
        from flotopt.files.workbook.writing import workbook_bytes  # openpyxl is slow to import

        return workbook_bytes(problem, [printable(remark) for remark in remarks])
    plain = to_plain(problem, brief=True)
    if kind == "json":
        return (json.dumps(plain, indent=2, ensure_ascii=False) + "\n").encode()
    comments = [f"# {line}\n" for r in remarks for line in textwrap.wrap(printable(r), 98)]
    text = yaml.dump(
        plain,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )
    return ("".join(comments) + text).encode()


class _Dumper(yaml.SafeDumper):
    """Quotes every name that a reader of YAML 1.1 or 1.2 might take for a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?[0-9.]+[eE][-+]?[0-9]+$"), list("-+.0123456789")
)
