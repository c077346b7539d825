"""Our own CSV files: written at full precision, and read even after a spreadsheet saved them."""

from collections.abc import Sequence

from clarke_core._errors import unknown
from clarke_core._formats.files.output import replacing
from clarke_core._formats.files.problem import Problem, located
from clarke_core._formats.files.tables.body import MAX_LOG_BYTES, Body, Column, column_key
from clarke_core._formats.files.tables.layout import find_layout
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._robot import Array


def read_csv(path: FilePath, columns: Sequence[Column]) -> Array:
    """Return `columns` (rows, columns) in SI units, with NaN where a measurement dropped out."""
    text = read_text(path, MAX_LOG_BYTES)
    with located(path):
        layout = find_layout(text, [column.name for column in columns])
        header, line = layout.names or (layout.head or [[]])[-1], layout.line
        places = [_place(header, column.name, line) for column in columns]
        if len(set(places)) < len(places):
            raise Problem(line, "a column is asked for twice")
        # The columns bring their own scales. So a row of units must be refused, and not skipped.
        short = [] if header[-1].strip() else [len(header) - 1]
        body = Body(text, layout.body.delimiter, line, len(header), [header], short)
        return body.numbers(places, columns)


def write_csv(path: FilePath, header: Sequence[str], values: Array) -> None:
    """Write rows of numbers. NaN becomes an empty cell."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(header) + "\n")
        for row in values:
            file.write(",".join(map(repr, row.tolist())).replace("nan", "") + "\n")


def _place(header: list[str], name: str, line: int) -> int:
    places = [i for i, cell in enumerate(header) if cell.strip() == name]
    places = places or [i for i, cell in enumerate(header) if column_key(cell) == column_key(name)]
    if len(places) > 1:
        raise Problem(line, f"the header names the column {name!r} twice")
    if not header:
        raise Problem(line, f"there is no header, so no column {name!r}")
    if not places:
        raise Problem(line, unknown("column", name, (cell.strip() for cell in header)))
    return places[0]
