"""What a header says of each column: its names and its unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from clarke_core._formats.files.tables.body import column_key
from clarke_core._formats.files.tables.layout import Layout, is_number
from clarke_core._formats.files.units import UNITS

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_GRAVITY = 9.80665  # A mass stands for the weight that it hangs on a tendon.
_FORCE_UNITS = {"N": 1.0, "mN": 1e-3, "kN": 1e3, "g": 1e-3 * _GRAVITY, "kg": _GRAVITY}
SCALES = {
    "length": UNITS["length"],
    "angle": {"rad": 1.0, "deg": math.pi / 180},
    "time": TIME_UNITS,
    "force": _FORCE_UNITS,
    "mass": {unit: force / _GRAVITY for unit, force in _FORCE_UNITS.items()},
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
    "N": "n|newtons?",
    "mN": "mn|millinewtons?",
    "kN": "kn",
    "g": "gf?|grams?",
    "kg": "kgf?|kilograms?",
}
_BRACKETED = re.compile(r"(.*?)\s*(?:[\[(]([^\[\]()]*)[\])]|(?: in |/ ?)(mm|cm|ms|N|k?g))")

_RATE = re.compile(r"(\d+(?:[.,]\d*)?) ?(?:hz|fps)")
_STATED_RATE = re.compile(
    r"(?:^|\t)(?:(?:export|frame|sample|sampling|data)[ _]?)*(?:rate|frequency|fps)"
    r"(?: ?[\[(]hz[\])])?[\s:=]+(\d+(?:[.,]\d*)?)(?: ?(?:hz|fps))?(?:\t|$)"
)
_SETTING = re.compile(r"[A-Z]+(_[A-Z]+)+|.*[:=]")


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


def frame_rate(text: str) -> float | None:
    """Return the rate [Hz] in a text such as `100 Hz`."""
    match = _RATE.fullmatch(text.strip().lower())
    return (float(match[1].replace(",", ".")) or None) if match else None


def stated_rate(layout: Layout) -> float | None:
    """Return the frame rate [Hz] above the header: after its name, or else alone in a row."""
    lines = ["\t".join(filter(None, map(str.strip, row))).lower() for row in layout.body.headers]
    named = [match[1] for line in lines if (match := _STATED_RATE.search(line))]
    rates = {frame_rate(text) or frame_rate(f"{text} Hz") for text in named or lines} - {None}
    return rates.pop() if len(rates) == 1 else None


def read_headings(head: list[list[str]], names: list[str], width: int) -> list[Heading]:
    """Read the rows above `width` columns. `names` is the one that surely names them, if any."""
    parts: list[list[str]] = [[] for _ in range(width)]
    units: list[str | None] = [None] * width
    unit_rows = [row for row in head if row is not names and holds_units(row)]
    rows = [r for r in head if r is names or (r not in unit_rows and "".join(r[1:]).strip(" -"))]
    for row in rows:
        is_last = row is rows[-1]
        if not (row is names or is_last or _holds_groups(row)):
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
    tracker_unit, cells = _length_units(head), [*names, *[""] * width]
    return [
        Heading(tuple(own), unit or (tracker_unit if "position" in _keys(own) else None), cell)
        for own, unit, cell in zip(parts, units, cells, strict=False)
    ]


def _keys(cells: list[str]) -> list[str]:
    return [column_key(cell) for cell in cells]


def holds_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip(" -[]()")]
    count = sum(unit_named(cell) is not None for cell in filled)
    return count > 0 and (count == len(filled) or count >= max(3, len(filled) / 4))


def _holds_groups(row: list[str]) -> bool:
    """Settings, such as the frame rate, are no part of a column's name."""
    is_setting = _SETTING.fullmatch(row[0].strip()) or "length_units" in _keys(row)
    return not (is_setting or any(map(is_number, row)))


def _without_unit(cell: str) -> tuple[str, str | None]:
    match = _BRACKETED.fullmatch(cell)
    unit = unit_named(match[2] or match[3] or "") if match else None
    return (match[1], unit) if match and unit else (cell, None)


def _length_units(head: list[list[str]]) -> str | None:
    """Return the unit that Motive's first row states. It holds for the columns under Position."""
    values = (b for row in head for a, b in pairwise(row) if column_key(a) == "length_units")
    return unit_named(next(values, ""))
