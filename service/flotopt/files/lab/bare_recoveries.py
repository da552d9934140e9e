"""Tables of cumulative recoveries whose headers do not say all, where the numbers do."""

from dataclasses import replace

from flotopt.files.lab.headers import Role
from flotopt.files.lab.table import LabTable
from flotopt.files.tables.units import PER_CENT
from flotopt.messages.faults import listed, quoted
from flotopt.testwork.batch.recoveries import SOLIDS


def recognise_recoveries(table: LabTable) -> tuple[LabTable, list[str]]:
    """The table with such columns marked as recoveries in per cent, and a warning that says so.

    "Cu (%)" is a recovery in a table with no tail and no weights, where every column rises: the
    assays of timed concentrates fall. A recovery with no unit is in per cent if it exceeds 1.5.
    """
    bare = table.having(Role.ASSAY, Role.MASS)
    if table.having(Role.RECOVERY):
        bare = {
            index: column
            for index, column in table.having(Role.RECOVERY).items()
            if column.factor is None and max(table.numbers(index), default=0) > 1.5
        }
    elif not all(c.factor == PER_CENT and _rises(table, index) for index, c in bare.items()):
        bare = {}
    if not bare:
        return table, []
    marked = {
        index: replace(
            column, role=Role.RECOVERY, element=column.element or SOLIDS, factor=PER_CENT
        )
        for index, column in bare.items()
    }
    headers = listed(quoted(column.header) for column in bare.values())
    warning = f"These columns are read as cumulative recoveries in per cent: {headers}."
    return replace(table, columns=table.columns | marked), [warning]


def _rises(table: LabTable, index: int) -> bool:
    numbers = table.numbers(index)
    return len(numbers) > 1 and numbers == sorted(numbers)
