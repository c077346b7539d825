"""Tables of points, as scanners and spreadsheets save them."""

import re

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._files.csv_log import column_key
from clarke_core._model import Array
from clarke_core._scene import check_size

_SPARE_LINES = 1000  # For titles and comments.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # A spreadsheet's #DIV/0! is none.
_DELIMITER = re.compile(r"[,;\t]")
_BRACKETS = re.compile(r"\[.*?\]|\(.*?\)")
_AXIS = re.compile(r"(?:(?:point|pos|position)[_.]?)?([xyz])(?:_(?:m|cm|mm|in))?")


def read_points(text: str, name: str) -> Array:
    """Return the columns that a header calls x, y and z, or else the first three."""
    check_size(points=text.count("\n") - _SPARE_LINES)
    text = text.replace('"', "").replace("\N{MINUS SIGN}", "-")
    if re.search(r"^[^#\n]*\d[;\t] *[-\d]", text[:100_000], re.MULTILINE):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    rows: list[tuple[float, float, float]] = []
    header: list[str] = []
    is_comment, (x, y, z) = False, (0, 1, 2)
    for number, line in enumerate(text.split("\n"), start=1):
        cells = _cells(_COMMENT.sub("", line))
        if not rows:
            if sum(map(_is_number, cells)) < 2 and not (cells and _is_number(cells[0])):
                if axes := _axes(line):
                    header, is_comment = axes, line.lstrip().startswith("#")
                continue
            # A comment may speak of x, y and z without being a header.
            if header and (len(header) == len(cells) or not is_comment):
                x, y, z = map(header.index, "xyz")
        try:
            if cells:
                rows.append((float(cells[x]), float(cells[y]), float(cells[z])))
        except (IndexError, ValueError):
            raise ClarkeError(
                f"{name}:{number}: the row is {line[:60]!r}, "
                f"but needs numbers for x, y and z in columns {x + 1}, {y + 1} and {z + 1}"
            ) from None
    return np.array(rows)


def _cells(line: str) -> list[str]:
    line = line.rstrip(",; \t")
    return _DELIMITER.split(line) if _DELIMITER.search(line) else line.split()


def _axes(line: str) -> list[str]:
    """Return the axis that each cell names, if the line names all three."""
    cells = _cells(_BRACKETS.sub("", line.lstrip("#/% ")))
    found = [match[1] if (match := _AXIS.fullmatch(column_key(c))) else "" for c in cells]
    return found if set("xyz") <= set(found) else []


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
