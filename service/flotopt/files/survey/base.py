"""The file of a base plant: a problem that may lack its species and kinetics."""

from flotopt.files.loading import _document, _read
from flotopt.files.tables.source import is_workbook
from flotopt.files.workbook.reading import workbook_tree
from flotopt.messages.faults import Faults
from flotopt.messages.value_checks import check_values
from flotopt_client.v1.problem_pb2 import Problem


def read_base(content: bytes, source: str) -> Problem:
    """Each value is checked by itself, and the problem is not checked as a whole."""
    faults = Faults()
    is_sheets = is_workbook(content)
    tree = workbook_tree(content, source, faults, []) if is_sheets else _document(content, source)
    return _read(Problem(), tree, check_values, faults)
