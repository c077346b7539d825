"""What a header says of each column: its names and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from clarke_core._files import UNITS, column_key
from clarke_core._logs.layout import Layout, is_number

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SCALES = {
    "length": UNITS["length"],
    "angle": {"rad": 1.0, "deg": math.pi / 180},
    "time": TIME_UNITS,
}
_SPELLINGS = {
    "m": "m|met(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "um": "[uμ]m|micromet(er|re)s?|microns?",
    "in": "in|inch(es)?",
    "rad": "rad|radians?",
    "deg": "deg|degrees?|°",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis(econds?)?",
    "us": "[uμ]s|usecs?|micros(econds?)?",
    "ns": "ns|nsecs?|nanos(ecs?|econds?)?",
}
_BRACKETED = re.compile(r"(.*?)\s*(?:[\[(]([^\[\]()]*)[\])]|(?: in |/ ?)(mm|cm|ms))")


@dataclass(frozen=True)
class Heading:
    """`parts` are a column's names from the top row down, without its unit."""

    parts: tuple[str, ...] = ()
    unit: str | None = None
    cell: str = ""  # As it stands in the row of names.

    @property
    def name(self) -> str:
        return " ".join(self.parts)


def unit_named(text: str) -> str | None:
    plain = unicodedata.normalize("NFKC", text).strip(" []()").lower()
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, plain)), None)


def read_headings(layout: Layout) -> list[Heading]:
    width = layout.body.width
    parts: list[list[str]] = [[] for _ in range(width)]
    units: list[str | None] = [None] * width
    unit_rows = [row for row in layout.head if row is not layout.names and _holds_units(row)]
    rows = [row for row in layout.head if row not in unit_rows and "".join(row[1:]).strip(" -")]
    for row in rows:
        is_last = row is rows[-1]
        if not (row is layout.names or is_last or _holds_groups(row)):
            continue
        above = ""
        for place, cell in enumerate(row[:width]):
            # A group's name stands only above the first of its columns.
            spans = not is_last and "".join(rows[-1][place : place + 1]).strip()
            above = cell.strip() or (above if spans else "")
            name, unit = _without_unit(above)
            parts[place] += [name] if name else []
            units[place] = unit or units[place]
    for row in unit_rows:
        for place, cell in enumerate(row[:width]):
            units[place] = unit_named(cell) or units[place]
    tracker_unit, cells = _length_units(layout.head), [*layout.names, *[""] * width]
    return [
        Heading(tuple(own), unit or (tracker_unit if "position" in _keys(own) else None), cell)
        for own, unit, cell in zip(parts, units, cells, strict=False)
    ]


def _keys(cells: list[str]) -> list[str]:
    return [column_key(cell) for cell in cells]


def _holds_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip(" -[]()")]
    count = sum(unit_named(cell) is not None for cell in filled)
    return count > 0 and (count == len(filled) or count >= max(3, len(filled) / 4))


def _holds_groups(row: list[str]) -> bool:
    """Settings, such as the frame rate, are no part of a column's name."""
    return not (any(map(is_number, row)) or "length_units" in _keys(row))


def _without_unit(cell: str) -> tuple[str, str | None]:
    match = _BRACKETED.fullmatch(cell)
    unit = unit_named(match[2] or match[3] or "") if match else None
    return (match[1], unit) if match and unit else (cell, None)


def _length_units(head: list[list[str]]) -> str | None:
    """Return the unit that Motive's first row states. It holds for the columns under Position."""
    values = (b for row in head for a, b in pairwise(row) if column_key(a) == "length_units")
    return unit_named(next(values, ""))
