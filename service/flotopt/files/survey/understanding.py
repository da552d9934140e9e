"""How the table of a survey or a locked-cycle test is read, for a client to show."""

from flotopt.files.survey.cycles import CycleTable
from flotopt.files.survey.roles import line_of
from flotopt.files.survey.table import StreamTable, find_table
from flotopt.files.tables.source import read_sheets
from flotopt.messages.faults import InvalidInput, printable
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.reading_pb2 import TableReading


def table_reading(file: TestFile, is_cycles: bool) -> TableReading | None:
    """Where no header is recognised, the likeliest one, so that its roles can be stated."""
    kind = CycleTable if is_cycles else StreamTable
    try:
        table = find_table(file, kind)
        sheet, columns = table.sheet, table.columns
    except InvalidInput:
        try:
            sheets = read_sheets(file.content, file.name, False)
        except InvalidInput:
            return None
        sheet = next((one for one in sheets if one.name == file.sheet), sheets[0])
        header = max(sheet.rows[:50], key=lambda row: len(row.cells))
        columns = {index: kind.read_header(cell.text) for index, cell in header.cells.items()}
    lines = [line_of(index, column) for index, column in sorted(columns.items())]
    return TableReading(sheet=printable(sheet.name), quantities=lines)
