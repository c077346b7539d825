"""Tables of points, as scanners, spreadsheets, ParaView, 3D Slicer and CloudCompare save them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from clarke_core._formats.files.geometry.coordinates import Coordinates, find_coordinates
from clarke_core._formats.files.geometry.endings import check_count, check_last_row, is_unended
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.tables import split_cells
from clarke_core._planning.scene import check_size

_SPARE_LINES = 1000  # For titles and comments.
_COMMENT = re.compile(r'("[^"]*")|#(?![A-Z/0]+[!?]|N/A).*')  # A spreadsheet's #DIV/0! is none.
_OTHER_DELIMITER = re.compile(r'^[^#\n]*\d"?[;\t] *"?[-\d]', re.MULTILINE)
_LABEL = re.compile(
    r"(branch|cell|cent(er|re)_?line|curve|line|path)_?(ids?|index|name|no|number)?"
)
_STATUS, _UNPLACED = 14, ("0", "1", "3")  # A column of an .fcsv that its header does not name.
_TOTAL = re.compile(r'"?(grand total|total|sum|mean|average)s?\b', re.IGNORECASE)


def read_table(text: str, is_fcsv: bool, columns: Sequence[str | int]) -> Stored:
    """Return the `columns`, or those that a header calls x, y and z, or else the first three."""
    check_size(points=text.count("\n") - _SPARE_LINES)
    text = text.replace("\N{MINUS SIGN}", "-")
    has_decimal_commas = not is_fcsv and bool(_OTHER_DELIMITER.search(text, 0, 100_000))
    lines = (re.sub(r"(?<=\d),(?=\d)", ".", text) if has_decimal_commas else text).split("\n")
    start = next((i for i, line in enumerate(lines) if _is_row(_cells(line))), len(lines) - 1)
    chosen = find_coordinates(lines[:start], _cells(lines[start]), columns, is_fcsv)
    unit, warnings = chosen.unit(), chosen.warnings
    warnings += tuple(_doubts(text.split("\n", start)[-1], has_decimal_commas))
    if is_unended(text) and _cells(lines[-1]):
        ending = [cells for cells in map(_cells, lines[start:][-100:]) if cells]
        warnings += check_last_row(ending)
    # CloudCompare may count the points in a line of its own.
    counts = [int(line) for line in lines[:start][-1:] if line.strip().isdecimal()]
    check_count(sum(map(bool, lines[start:])), sum(counts), "points")
    points, labels = _points(lines, start, chosen)
    return Stored(
        np.array(points),
        unit=unit,
        space=chosen.space,
        space_remark=f"holds {chosen.space} coordinates" if chosen.space else "",
        warnings=warnings,
        lines={label: np.array(rows) for label, rows in labels.items()},
        columns=tuple(chosen.names or ("" for cell in _cells(lines[start]) if cell.strip())),
    )


def _doubts(rows: str, has_decimal_commas: bool) -> Iterator[str]:
    """Yield what a spreadsheet may have added."""
    if total := _TOTAL.match(rows.rstrip(",; \t\n").rpartition("\n")[2]):
        yield f"ends with a row {total[1]!r}, which is taken as a point: delete or rename it"
    has_commas = "," in rows if has_decimal_commas else re.search(r'"-?\d+,\d+"', rows)
    if has_commas and re.search(r"(?<![\d.:])\d+\.\d+(?![\d.])", rows):
        edge = "" if has_decimal_commas else '"'
        if grouped := re.search(rf"{edge}-?(?<![\d.,])[1-9]\d?\d?[.,]\d{{3}}(?!\d){edge}", rows):
            yield (
                f"has both points and commas in its numbers, and reads {grouped[0]} as a decimal "
                "fraction: save it without thousands separators"
            )


def _points(
    lines: list[str], start: int, chosen: Coordinates
) -> tuple[list[tuple[float, ...]], dict[str, list[int]]]:
    """Return the points, and which of them share a label, if a column tells polylines apart."""
    x, y, z = chosen.places
    label = next((i for i, name in enumerate(chosen.names) if _LABEL.fullmatch(name)), None)
    points: list[tuple[float, ...]] = []
    labels: dict[str, list[int]] = {}
    for number, line in enumerate(lines[start:], start + 1):
        if not (cells := _cells(line)):
            continue
        try:
            if chosen.is_slicers and not _is_placed(cells, chosen):
                continue
            points.append((float(cells[x]), float(cells[y]), float(cells[z])))
        except (IndexError, ValueError):
            raise Problem(
                number,
                f"the row is {line[:60]!r}, but needs numbers for x, y and z "
                f"in columns {x + 1}, {y + 1} and {z + 1}; the key 'columns' chooses others",
            ) from None
        if label is not None:  # A spreadsheet may have it only in a line's first row.
            name = "".join(cells[label : label + 1]).strip() or next(reversed(labels), "")
            labels.setdefault(name.removesuffix(".0"), []).append(len(points) - 1)
    return points, labels


def _is_placed(cells: list[str], chosen: Coordinates) -> bool:
    """Slicer also lists points that are skipped, or yet to be placed."""
    if not "".join(cells[place] for place in chosen.places).strip():
        return False
    if "defined" in chosen.names:
        return bool(float(cells[chosen.names.index("defined")]))
    return not (len(cells) > _STATUS and cells[_STATUS].strip() in _UNPLACED)


def _cells(line: str) -> list[str]:
    return split_cells(_COMMENT.sub(lambda match: match[1] or "", line) if "#" in line else line)


def _is_row(cells: list[str]) -> bool:
    if len(cells) == 1 and cells[0].isdecimal():
        return False
    return sum(map(_is_float, cells)) >= 2 or bool(cells and _is_float(cells[0]))


def _is_float(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
