"""Problems, circuits and results, read from their files."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from google.protobuf.message import Message

from flotopt.files.documents.parsing import parse_document
from flotopt.files.documents.reading import MessageReader
from flotopt.files.documents.tree import MAX_VALUES, Entries, Tree, locate
from flotopt.files.documents.writing import to_json
from flotopt.files.scenarios import read_scenarios
from flotopt.files.tables.source import is_workbook
from flotopt.files.text import FilePath, FileWarning, decode, read_bytes
from flotopt.files.workbook.reading import workbook_tree
from flotopt.messages.allowed_values import MAX_BYTES
from flotopt.messages.faults import Faults, InvalidInput, is_under, printable, refusal
from flotopt.messages.problem.whole import check_problem
from flotopt.messages.value_checks import check_values
from flotopt_client.v1 import circuit_pb2, problem_pb2, result_pb2

__all__ = [
    "load_circuit",
    "load_problem",
    "load_result",
    "load_scenarios",
    "parse_problem",
    "read_problem",
    "to_json",
]

MAX_RESULT_BYTES = 64 * 2**20
MAX_RESULT_VALUES = 4_000_000

M = TypeVar("M", bound=Message)


def load_problem(path: FilePath) -> problem_pb2.Problem:
    """The problem in a YAML or JSON file, or a workbook. Faults name the line or the row."""
    notes: list[str] = []
    problem = read_problem(read_bytes(path), str(path), notes)
    _warn(notes)
    return problem


def read_problem(
    content: bytes, source: str, notes: list[str] | None = None
) -> problem_pb2.Problem:
    """The problem in a file's bytes; `source` is what messages call the file.

    `notes` gains what the user should know of the file, such as its hidden rows.
    """
    faults = Faults()
    if is_workbook(content):
        cells = workbook_tree(content, source, faults, [] if notes is None else notes)
        return _read(problem_pb2.Problem(), cells, check_problem, faults)
    tree = _document(content, source)
    if "outcome" in tree or "designs" in tree:
        raise refusal(source, "is a result, not a problem")
    return _read(problem_pb2.Problem(), tree, check_problem, faults)


def parse_problem(text: str, source: str = "problem_text") -> problem_pb2.Problem:
    """The problem in YAML or JSON text."""
    if len(content := text.encode(errors="replace")) > MAX_BYTES:
        raise refusal(source, f"is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return _read(problem_pb2.Problem(), _document(content, source), check_problem, Faults())


def load_scenarios(
    path: FilePath, problem: problem_pb2.Problem | None = None
) -> list[problem_pb2.Scenario]:
    """The scenarios in a CSV file or a workbook: a row for each, and a column for each input.

    With the problem, a header may write its species, elements and products in any letter case.
    """
    notes: list[str] = []
    scenarios = read_scenarios(read_bytes(path), str(path), problem, notes)
    _warn(notes)
    return scenarios


def load_circuit(path: FilePath) -> circuit_pb2.Circuit:
    """The circuit in a circuit file, in a saved design, or the best one in a saved result."""
    tree: Tree = _document(read_bytes(path, MAX_RESULT_BYTES), str(path), MAX_RESULT_VALUES)
    if isinstance(tree, Entries) and "species" in tree:
        raise refusal(str(path), "is a problem, where a circuit or a result is expected")
    if isinstance(tree, Entries) and "designs" in tree:
        if not (isinstance(designs := tree["designs"], list) and designs):
            raise refusal(str(path), "is a result with no design")
        tree = designs[0]
    if isinstance(tree, Entries) and "circuit" in tree and "feed_to" not in tree:
        tree = tree["circuit"]
    return _read(circuit_pb2.Circuit(), tree, check_values, Faults())


def load_result(path: FilePath) -> result_pb2.Result:
    """A result as `--json` prints it."""
    tree = _document(read_bytes(path, MAX_RESULT_BYTES), str(path), MAX_RESULT_VALUES)
    if "outcome" not in tree:
        raise refusal(str(path), "is not a result; save one with `flotopt design PROBLEM --json`")
    return _read(result_pb2.Result(), tree, lambda message, faults: None, Faults())


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(printable(note), FileWarning, stacklevel=3)


def _document(content: bytes, source: str, json_values: int = MAX_VALUES) -> Entries:
    if is_workbook(content):
        raise refusal(source, "is a workbook; a circuit or a result is a YAML or JSON file")
    tree = parse_document(decode(content, source), source, json_values)
    if not tree:
        raise refusal(source, "is empty")
    if not isinstance(tree, Entries):
        hint = "; `flotopt fit` reads a batch test" if source.lower().endswith(".csv") else ""
        raise refusal(source, f"must hold a mapping of fields, as in 'field: value'{hint}")
    return tree


def _read(message: M, tree: Tree, check: Callable[[M, Faults], object], in_cells: Faults) -> M:
    """Fill and check the message, without blaming a field again for a value that was unreadable."""
    faults, further = Faults(), Faults()
    reader = MessageReader(faults)
    reader.fill(message, tree)
    if not (faults.full or in_cells or reader.gave_up):
        check(message, further)
    for fault in further:
        if not any(is_under(fault.path, path) for path in reader.spoilt):
            faults.add(*fault)
    if in_cells or faults:
        raise InvalidInput([*in_cells, *(locate(fault, tree) for fault in faults)])
    return message
