"""Tables on a terminal, as wide as it is and never wider."""

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from flotopt.report.tables.table import Table

GUTTER = 2


def console(stderr: bool = False) -> Console:
    """Users' names are text: nothing in them is read as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_table(out: Console, table: Table) -> None:
    """A table with too many columns goes on beneath itself; no figure is ever cut."""
    if not table.rows:
        return
    widths = [_least_width(table, column) + GUTTER for column in range(len(table.columns))]
    for part in table.split(widths, out.width + GUTTER):
        out.print()
        if part.title:
            out.print(part.title, style="bold cyan")
        out.print(_laid_out(part, out.width), crop=False)
        if part.note:
            out.print(part.note, style="dim")


def _least_width(table: Table, column: int) -> int:
    """The first column names the row, and is the last to wrap."""
    return table.least_width(column, 20 if column else 28)


def _laid_out(table: Table, room: int) -> RichTable:
    grid = RichTable(
        box=box.SIMPLE_HEAD if table.has_heading else None,
        show_header=table.has_heading,
        show_edge=False,
        pad_edge=False,
        padding=(0, GUTTER - 1 if table.has_heading else GUTTER, 0, 0),
    )
    for index, width in enumerate(_widths(table, room)):
        column = table.columns[index]
        heading = Text(column.name)
        if any(other.symbol for other in table.columns):
            heading.append(f"\n{column.symbol}", style="not bold dim")
        justify = "right" if table.is_numeric(index) else "left"
        grid.add_column(heading, justify=justify, width=width, overflow="fold")  # type: ignore[arg-type]
    for index, row in enumerate(table.rows):
        cells = [
            Text(str(cell or ""), style="bold magenta" if (index, column) in table.marked else "")
            for column, cell in enumerate(row)
        ]
        grid.add_row(*cells, style="bold" if index in table.totals else None)
    return grid


def _widths(table: Table, room: int) -> list[int]:
    """Every column gets what it must have. The rest goes to short cells, headings and prose."""
    columns = range(len(table.columns))
    widths = [max(_least_width(table, column), 1) for column in columns]
    cells = [max(cell_len(str(row[column] or "")) for row in table.rows) for column in columns]
    headings = [max(cell_len(c.name), cell_len(c.symbol)) for c in table.columns]
    spare = room - sum(widths) - GUTTER * (len(widths) - 1)
    for wanted in ([min(width, 40) for width in cells], headings, cells):
        for column in sorted(columns, key=lambda column: wanted[column] - widths[column]):
            more = max(0, min(wanted[column] - widths[column], spare))
            widths[column] += more
            spare -= more
    return widths
