"""CSV logs: read as spreadsheets and loggers save them, and written at full precision."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._files.output import replacing
from clarke_core._files.text import FilePath, read_text
from clarke_core._files.units import UNITS, parse_quantity
from clarke_core._model import Array

MAX_BYTES = 256 << 20
_TITLE_LINES = 100
_DROPOUTS = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Column:
    """`scale` turns its bare numbers into SI. A cell may also carry a unit of its `kind`."""

    name: str
    kind: str = "length"
    scale: float = 1.0


def read_csv(path: FilePath, columns: Sequence[Column]) -> Array:
    """Return `columns` (rows, columns) in SI units, with NaN where a measurement dropped out."""
    text = read_text(path, MAX_BYTES)
    try:
        delimiter, header_line, header = _find_header(text, [_key(c.name) for c in columns])
        places = [_place(header, column.name, header_line) for column in columns]
        if len(set(places)) < len(places):
            raise ClarkeError(f"{header_line}: a column is asked for twice")
        rows = list(_data_rows(text, delimiter, header_line, header, places))
        _check_commas(rows)
        values = [
            [_number(*pair, line) for pair in zip(row, columns, strict=True)] for line, row in rows
        ]
    except csv.Error as error:
        raise ClarkeError(f"{path}: not a CSV file: {error}") from None
    except ClarkeError as error:
        raise ClarkeError(f"{path}:{error}") from None
    if not values:
        raise ClarkeError(f"{path}: there are no rows below the header")
    return np.array(values)


def find_columns(path: FilePath, beside: Sequence[str], names: Sequence[str]) -> set[str]:
    """Return those of `names` that are in the header, which also names the columns `beside`."""
    text = read_text(path, MAX_BYTES)
    try:
        header = _find_header(text, [_key(name) for name in beside])[2]
    except (csv.Error, ClarkeError):
        return set()  # read_csv says what is wrong.
    return {name for name in names if _key(name) in map(_key, header)}


def write_csv(path: FilePath, header: Sequence[str], values: Array) -> None:
    """Write rows of numbers. NaN becomes an empty cell."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(header) + "\n")
        for row in values:
            file.write(",".join(map(repr, row.tolist())).replace("nan", "") + "\n")


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for row in reader:
        yield reader.line_num, row


def _find_header(text: str, keys: list[str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, line and cells of the row that names most columns, or is widest."""
    lines = text[:1_000_000].split("\n")[:_TITLE_LINES]
    candidates = [
        (delimiter, number, cells)
        for number, line in enumerate(lines, start=1)
        for delimiter in ",;\t|"
        for _, cells in _rows(line.lstrip("# "), delimiter)
    ]
    if not candidates:
        raise ClarkeError("1: the file is empty")

    def merit(candidate: tuple[str, int, list[str]]) -> tuple[int, int]:
        names = {_key(cell) for cell in candidate[2]}
        return len(names & set(keys)), sum(name[:1].isalpha() for name in names)

    return max(candidates, key=merit)


def _place(header: list[str], name: str, line: int) -> int:
    places = [i for i, cell in enumerate(header) if cell.strip() == name]
    places = places or [i for i, cell in enumerate(header) if _key(cell) == _key(name)]
    if len(places) > 1:
        raise ClarkeError(f"{line}: the header names the column {name!r} twice")
    if not places:
        raise ClarkeError(f"{line}: " + unknown("column", name, (cell.strip() for cell in header)))
    return places[0]


def _data_rows(
    text: str, delimiter: str, header_line: int, header: list[str], places: list[int]
) -> Iterator[tuple[int, list[str]]]:
    body = "\n" * header_line + "".join(text.split("\n", header_line)[header_line:])
    for line, row in _rows(body, delimiter):
        if row == header or not "".join(row).strip() or row[0].startswith("# "):
            continue
        if "".join(row[len(header) :]).strip():
            raise ClarkeError(f"{line}: the row has {len(row)} cells, but the header {len(header)}")
        # A row that stops short was cut off, perhaps in the middle of its last number.
        whole = len(row) if len(row) >= len(header) - (not header[-1].strip()) else len(row) - 1
        yield line, [row[i].strip() if i < whole else "" for i in places]


def _check_commas(rows: list[tuple[int, list[str]]]) -> None:
    """A comma is a decimal mark, unless it could be one of thousands beside decimal points."""
    if not any("." in cell for _, row in rows for cell in row):
        return
    for line, row in rows:
        for cell in row:
            if _GROUPED.fullmatch(cell):
                raise ClarkeError(
                    f"{line}: {cell!r} is ambiguous: save without thousands separators"
                )


def _number(cell: str, column: Column, line: int) -> float:
    # Any bare number must be read here, since parse_quantity would take it for SI.
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.lstrip("'").replace(",", ".")
    try:
        value = float(text.replace("_", "x")) * column.scale
    except ValueError:
        if text.lower() in _DROPOUTS:
            return math.nan
        try:
            return parse_quantity(text, column.kind)
        except ClarkeError:
            units = ", ".join(UNITS[column.kind])
            raise ClarkeError(
                f"{line}: {column.name} is {cell[:40]!r}, but must be a number, bare or in {units}"
            ) from None
    return value if math.isfinite(value) else math.nan
