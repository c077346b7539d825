"""Where a text's header ends and its numbers begin, and what separates its cells."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.tables.body import CLOCK, DROPOUTS, Body, column_key, split_rows

_SAMPLE_LINES = 300
_DELIMITERS = ",;\t| "
_NUMBER = re.compile(
    r"'?[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?( ?([cmuμ]?m|in|deg|°|rad|m?s|n))?"
)
_UNSPLIT = re.compile(r"\d\s*[,;|\s]\s*[-+.]?\d")
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"[^"]*$')
_NOT_WORDS = DROPOUTS | {"nan", "-nan", "inf", "-inf", "+inf"}


@dataclass(frozen=True)
class Layout:
    body: Body
    head: list[list[str]]  # The rows above the body.
    names: list[str]  # The one of them that has most of the names that were asked for, if any.
    line: int  # Of that row, or of the last.


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]
    numbers: set[int]
    words: set[int]


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number, perhaps with a unit, or a time of day."""
    text = unicodedata.normalize("NFKC", cell).strip()
    return bool(_NUMBER.fullmatch(text.lower()) or CLOCK.fullmatch(text))


def find_layout(text: str, wanted: Collection[str]) -> Layout:
    """Return the layout of a log, from its first lines."""
    lines = text[:4_000_000].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    for i in range(len(lines) - 1):  # A spreadsheet quotes a name that it has wrapped.
        if _OPEN_QUOTE.search(lines[i]) and lines[i].count('"') % 2 and '"' in lines[i + 1]:
            lines[i : i + 2] = "", f"{lines[i]} {lines[i + 1]}"
    samples = [_Sample(lines, delimiter, wanted) for delimiter in _DELIMITERS]
    sample = max(samples, key=_Sample.merit)
    if not sample.rows:
        raise Problem(1, "the file is empty")
    head, named = sample.rows[: sample.head_size()], sample.named
    start = sample.rule_below(len(head)) or head[-1].line if head else 0
    width = len(named.cells) if named else sample.width
    if head and not named and sample.delimiter != " ":
        width = max(width, len(head[-1].cells))
    counts = Counter(len(row.cells) for row in sample.rows[len(head) :])
    short = {size for size, count in counts.items() if count >= 3}
    if named and not named.cells[-1].strip():
        short.add(width - 1)
    headers = [row.cells for row in head]
    body = Body(text, sample.delimiter, start, width, headers, short)
    if sample.delimiter == " ":  # Only a row with a cell for each column tells what is above what.
        headers = [cells for cells in headers if len(cells) == width]
    return Layout(body, headers, named.cells if named else [], named.line if named else start or 1)


class _Sample:
    """The first rows that are not blank, as one delimiter splits them."""

    def __init__(self, lines: list[str], delimiter: str, wanted: Collection[str]) -> None:
        self.delimiter = delimiter
        rows = [_row(number, line, delimiter) for number, line in enumerate(lines, start=1)]
        rows = [row for row in rows if "".join(row.cells).strip()]
        filled = [row for row in rows if row.numbers and not _is_comment(lines[row.line - 1])]
        self._data = filled[len(filled) // 2 :]
        widths = Counter(len(row.cells) for row in self._data)
        self.width = max((w for w in widths if 4 * widths[w] >= max(widths.values())), default=0)
        words = Counter(place for row in self._data for place in row.words)
        numbers = Counter(place for row in self._data for place in row.numbers)
        self._texts = {place for place in words if words[place] > numbers[place]}
        self._comments = {row.line for row in rows if _is_comment(lines[row.line - 1])}
        self.rows = [self._fitted(row, lines[row.line - 1]) for row in rows]
        found = [self._count_names(row, wanted) for row in self.rows]
        self._found = max(found, default=0)
        self.named = self.rows[found.index(self._found)] if self._found else None

    def merit(self) -> tuple[bool, int, bool, int]:
        numbers = sum(len(row.numbers) for row in self._data)
        unsplit = sum(bool(_UNSPLIT.search(row.cells[i])) for row in self._data for i in row.words)
        splits = numbers > max(2 * unsplit, len(self._data))
        return splits, self._found, self.delimiter != " ", numbers

    def head_size(self) -> int:
        """Return how many rows stand above the first one of numbers."""
        labels = [self._is_label(row) for row in self.rows]
        if self.named:
            size = end = self.rows.index(self.named) + 1
            while end < len(labels) and (labels[end] or not self.rows[end].numbers):
                end += 1
                if labels[end - 1] and not self.rows[end - 1].numbers:
                    size = end
            return size
        if self._is_numbering(self.rows[0]):
            return 1
        size, run = 0, 0
        for index, (row, is_label) in enumerate(zip(self.rows, labels, strict=True)):
            if is_label and (run == 0 or len(row.words) > 1):
                size, run = index + 1, 0
            elif (
                len(row.numbers) > 1 and 0 not in row.words - self._texts and (run := run + 1) == 3
            ):
                break
        return size

    def rule_below(self, size: int) -> int | None:
        """Return the line of dashes below `size` rows, unless other rows are lost in that way."""
        dashed = [row for row in self.rows[size:] if not "".join(row.cells).strip(" -")]
        return dashed[0].line if dashed and dashed == self.rows[size : size + 1] else None

    def _fitted(self, row: _Row, line: str) -> _Row:
        """Split a comment as it gives a name to each column. NumPy writes it as it is told."""
        if row.line not in self._comments or len(row.cells) == self.width:
            return row
        others = (_row(row.line, line, delimiter) for delimiter in _DELIMITERS)
        return next((other for other in others if len(other.cells) == self.width), row)

    def _is_label(self, row: _Row) -> bool:
        """Tell whether a row has words where the others have numbers, and not by a slip."""
        stray = len(row.words - self._texts)
        is_whole = all(row.cells[place].strip().isdigit() for place in row.numbers)
        is_wordy = stray > 0 and (stray >= len(row.numbers) or is_whole)
        return is_wordy or row.line in self._comments

    def _is_numbering(self, row: _Row) -> bool:
        """Tell whether a row is the header that pandas writes for columns without names."""
        cells = [cell.strip() for cell in row.cells if cell.strip()]
        counted = ([str(first + i) for i in range(len(cells))] for first in (0, 1))
        return row is self.rows[0] and len(cells) > 2 and cells in counted

    def _count_names(self, row: _Row, wanted: Collection[str]) -> int:
        if not (self._is_label(row) or self._is_numbering(row) or not row.numbers):
            return 0
        keys = Counter(column_key(cell) for cell in row.cells)
        digits = {name for name in wanted if name.isdecimal()}
        count = sum(column_key(name) in keys for name in set(wanted) - digits)
        return count + len(digits) * all(keys[name] == 1 for name in digits)


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "% ")) and re.split(r"[,;|\s]", line)[0].lower() not in DROPOUTS


def _row(number: int, line: str, delimiter: str) -> _Row:
    line = line.lstrip("#% ") if _is_comment(line) else line
    if delimiter == " ":  # A unit in brackets belongs to the name before it.
        line = re.sub(r"(?<=[^\s\])])\s+(?=[\[(])", "", line.lstrip("%")).replace(", ", " ")
    try:
        cells = next(split_rows(line, delimiter), (0, []))[1]
    except Problem:
        cells = []
    numbers = {place for place, cell in enumerate(cells) if is_number(cell)}
    words = {place for place, cell in enumerate(cells) if cell.strip().lower() not in _NOT_WORDS}
    return _Row(number, cells, numbers, words - numbers)
