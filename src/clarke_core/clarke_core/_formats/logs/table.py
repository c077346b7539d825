"""A log in rows and columns: a text file, or a sheet of a workbook."""

import csv
import io
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import located, location, read_text
from clarke_core._formats.files.tables import (
    MAX_LOG_BYTES,
    Column,
    find_layout,
    is_number,
    read_headings,
    stated_rate,
)
from clarke_core._formats.logs.extra import require_extra
from clarke_core._robot import Array

WORKBOOKS = (".xlsx", ".xlsm")
_SAMPLE_ROWS = 20_000


class Table:
    def __init__(self, path: str, text: str, wanted: Collection[str]) -> None:
        """`wanted` are names of columns, which help to find the header."""
        self.path = path
        with located(self.path):
            layout = find_layout(text, wanted)
        self.where = location(path, layout.line)
        self.headings = read_headings(layout.head, layout.names, layout.body.width)
        self.rate = stated_rate(layout)
        self._body = layout.body

    def read(self, places: Sequence[int], columns: Sequence[Column]) -> Array:
        """Return (rows, columns) in SI, with NaN for a missing value."""
        with located(self.path):
            return self._body.numbers(places, columns)

    def words(self, place: int) -> list[str]:
        """Return a column as text, with the rows of `read`."""
        with located(self.path):
            return [row[place].strip() for _, row in self._body.rows()]

    @property
    def is_cut_short(self) -> bool:
        """Whether the last line has no end, and is shorter in its cells than those before it."""
        *lines, last = self._body.text[-20_000:].split("\n")[-21:]
        rows = [line.rstrip("\r").split(self._body.delimiter) for line in (*lines[1:], last)]
        sizes = [(len(row), len(row[-1])) for row in rows if row[1:] and any(map(is_number, row))]
        return is_number(rows[-1][-1] or "0") and bool(last) and sizes[-1:] < sorted(sizes[:-1])[:1]

    def takes_turns(self, places: Sequence[int]) -> bool:
        """Tell whether the rows that leave `places` empty are those of another instrument."""
        own: Counter[int] = Counter()
        other: Counter[int] = Counter()
        with located(self.path):
            for _, row in islice(self._body.rows(), _SAMPLE_ROWS):
                if any(row[place].strip() for place in places):
                    own.update(place for place, cell in enumerate(row) if cell.strip())
                else:
                    other.update(place for place, cell in enumerate(row) if is_number(cell))
        rows = max(own.values(), default=0)
        return any(count > 1 and 2 * own[i] < min(rows, count) for i, count in other.items())


def open_tables(path: str, wanted: Collection[str]) -> list[Table]:
    """Return the table of a text file, or those of a workbook's sheets."""
    suffix = Path(path).suffix.lower()
    if suffix in WORKBOOKS:
        sheets = _sheets(path)
        if len(sheets) == 1:
            return [Table(path, text, wanted) for text in sheets.values()]
        return [Table(f"{path}[{title}]", text, wanted) for title, text in sheets.items()]
    try:
        return [Table(path, read_text(path, MAX_LOG_BYTES), wanted)]
    except ClarkeError as error:
        hint = ": save it as .xlsx or .csv" if suffix in (".xls", ".ods") else ""
        raise ClarkeError(f"{error}{hint}") from None


def _sheets(path: str) -> dict[str, str]:
    """Return each sheet that is not empty, as text with tabs."""
    openpyxl = require_extra("openpyxl", "reading a workbook")
    sheets, size = {}, 0
    try:
        with warnings.catch_warnings(), Path(path).open("rb") as file:
            warnings.simplefilter("ignore")  # Of styles and extensions, which we do not read.
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # Some programs state them wrongly.
                text = io.StringIO()
                writer, width = csv.writer(text, delimiter="\t", lineterminator="\n"), 0
                for row in sheet.iter_rows(values_only=True):
                    width = max(width, len(row))
                    cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
                    size += writer.writerow(cells + [""] * (width - len(row)))
                    if size > MAX_LOG_BYTES:
                        raise ValueError(f"it holds more than {MAX_LOG_BYTES >> 20} MiB")
                if text.getvalue().strip('\t\n"'):
                    sheets[sheet.title] = text.getvalue()
    except OSError as error:
        raise ClarkeError(f"{path}: cannot read it: {error.strerror or error}") from None
    except Exception as error:  # A damaged file fails in the zip, the XML or openpyxl itself.
        raise ClarkeError(f"{path}: cannot read it as a workbook: {error}") from None
    if not sheets:
        raise ClarkeError(f"{path}: the workbook is empty")
    return sheets
