"""The rows below a header, as spreadsheets and loggers save them."""

import csv
import math
import re
import unicodedata
from array import array
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

import numpy as np

from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.units import UNITS, parse_quantity
from clarke_core._robot import Array

MAX_LOG_BYTES = 256 << 20
DROPOUTS = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "missing", "lost", "occluded"}
DROPOUTS |= {"#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"}  # Of spreadsheets.
CLOCK = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?) ?(Z|[-+]\d\d:?\d\d)?"
)
_NUMERAL = re.compile(r"\s*[-+−.']*\d")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DELIMITER = re.compile(r"[,;\t]")
_QUOTED = re.compile(r'"([^"]*)"')
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Column:
    """`scale` turns its bare numbers into SI. A cell may also carry a unit of its `kind`."""

    name: str
    kind: str = "length"
    scale: float = 1.0


@dataclass(frozen=True)
class Body:
    """The rows of numbers in a text, below its first `start` lines."""

    text: str
    delimiter: str  # A space stands for any run of white space.
    start: int
    width: int
    headers: Collection[list[str]] = ()  # They may stand again where logs were appended.
    short_widths: Collection[int] = ()  # Of rows that leave their empty last cells out.

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line, and its `width` cells."""
        remarks: list[int] = []  # Lines of text stand for lost rows, unless they end the file.
        for line, row in split_rows(self.text, self.delimiter, self.start):
            if row in self.headers or not "".join(row).strip() or row[0].startswith("# "):
                continue
            if self._is_remark(row):
                remarks += [line] * (not row[0].startswith(("```", "~~~")))
                continue
            while remarks:
                yield remarks.pop(0), [""] * self.width
            if "".join(row[self.width :]).strip():
                raise Problem(line, f"the row has {len(row)} cells, but the header {self.width}")
            if len(row) < self.width:
                # A row that stops short was cut off, perhaps in the middle of its last number.
                # Between spaces, any of its cells may be the one that is missing.
                whole = len(row) - (len(row) not in self.short_widths)
                row = [*row[: whole * (self.delimiter != " ")], *[""] * self.width]
            yield line, row[: self.width]

    def _is_remark(self, row: list[str]) -> bool:
        """Tell whether a row is a short one of text, such as a footer or a markdown fence."""
        is_short = len(row) < self.width and len(row) not in self.short_widths
        return is_short and not any(_NUMERAL.match(cell) or _is_dropout(cell) for cell in row)

    def numbers(self, places: Sequence[int], columns: Sequence[Column]) -> Array:
        """Return the cells at `places` (rows, columns) in SI."""
        values, has_points, grouped = array("d"), False, None
        for line, row in self.rows():
            cells = [row[place].strip() for place in places]
            values.extend([_number(*pair, line) for pair in zip(cells, columns, strict=True)])
            joined = "".join(cells)
            has_points = has_points or "." in joined
            if "," in joined and not grouped:
                grouped = next(((line, c) for c in cells if _GROUPED.fullmatch(c)), None)
            # A comma is a decimal mark, unless it could be one of thousands beside decimal points.
            if grouped and has_points:
                line, cell = grouped
                raise Problem(line, f"{cell!r} is ambiguous: save without thousands separators")
        if not values:
            raise Problem(self.start, "there are no rows below the header")
        return np.frombuffer(values).reshape(-1, len(columns))


def column_key(name: str) -> str:
    """Return what names of a column share, however they are cased and spaced."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def split_rows(text: str, delimiter: str, start: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the cells of each row below the first `start` lines."""
    lines: Iterator[str] = islice(
        (match[0] for match in re.finditer(r".*\n|.+", text)), start, None
    )
    if delimiter == " ":
        lines = ("" if line.startswith(("#", "%")) else " ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter not in "\t ")
    try:
        for row in reader:
            yield start + reader.line_num, row
    except csv.Error as error:
        raise Problem(start + reader.line_num, f"not a CSV file: {error}") from None


def split_cells(line: str) -> list[str]:
    """Split one line at whatever delimiter it has, as the rows of a scan may mix them."""
    if '"' in line:
        # A spreadsheet quotes a whole line that it has taken for one cell.
        is_one_cell = _QUOTED.fullmatch(line.strip(",; \t"))
        line = (line if is_one_cell else _QUOTED.sub(_unquoted, line)).replace('"', "")
    filled = line.rstrip(",; \t")
    return _DELIMITER.split(line) if _DELIMITER.search(filled) else filled.split()


def _unquoted(match: re.Match[str]) -> str:
    """Hide the delimiters within a cell. Python would read one underscore as part of a number."""
    if _COMMA_NUMBER.fullmatch(text := match[1].strip()):
        return text.replace(",", ".")
    return re.sub(r"[,;\s]", "__", text)


def _is_dropout(cell: str) -> bool:
    return cell.strip().lower() in DROPOUTS - {""} | {"nan"}


def _number(cell: str, column: Column, line: int) -> float:
    if not cell:
        return math.nan
    # Any bare number must be read here, since parse_quantity would take it for SI.
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.lstrip("'").replace(",", ".")
    try:
        value = float(text.replace("_", "x")) * column.scale
    except ValueError:
        if text.lower() in DROPOUTS:
            return math.nan
        try:
            clock = CLOCK.fullmatch(text) if column.kind == "time" else None
            return _seconds(clock) if clock else parse_quantity(text, column.kind)
        except ValueError:
            units = ", ".join(UNITS[column.kind])
            units = f", bare or in {units}" if units else ""
            raise Problem(
                line, f"{column.name} is {cell[:40]!r}, but must be a number{units}"
            ) from None
    return value if math.isfinite(value) else math.nan


def _seconds(clock: re.Match[str]) -> float:
    """Return the seconds since 1970 of a date, in local time unless it says, or since midnight."""
    year, month, day, hours, minutes, seconds, zone = clock.groups()
    if not year:
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds)
    zone = f"{zone[:3]}:{zone[-2:]}".replace("Z:Z", "+00:00") if zone else ""
    minute = datetime.fromisoformat(f"{year}-{month}-{day}T{hours:0>2}:{minutes}{zone}")
    return minute.timestamp() + float(seconds)
