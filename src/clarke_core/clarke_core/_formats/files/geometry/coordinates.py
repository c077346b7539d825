"""Which columns of a table are the coordinates, and what its header says about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.tables import (
    Heading,
    column_key,
    holds_units,
    read_headings,
    split_cells,
    unit_named,
)
from clarke_core._formats.files.units import UNITS

_MARKER = re.compile(r"^[#/% ]*(?:columns *= *)?")  # CloudCompare's is //, Slicer's "# columns =".
_REMARK = re.compile(r"(?:(?<![\]) ])[ _]+)?[\[(][^\])]*[\])]")  # With the gap after a name.
_SUFFIXED = re.compile(rf"(.*?)(?:_?[_/]_?({'|'.join(UNITS['length'])}))?")
_WORD = "(?:points?|pos|position|coords?|coordinates?)"
# In the order of preference: the patterns of x, y and z, and the anatomical space that they imply.
_NAMINGS = (
    ([f"(?:(?:point|pos|position)[_.]?)?{axis}" for axis in "xyz"], ""),
    ([f"points[:_]{axis}" for axis in "012"], ""),  # ParaView's Save Data, and its spreadsheet.
    ([f"{_WORD}[_.:]?{axis}|{axis}[_.]?{_WORD}" for axis in "xyz"], ""),
    (list("lps"), "LPS"),  # 3D Slicer's tables.
    (list("ras"), "RAS"),
)
_FCSV_SPACE = re.compile(r"# *CoordinateSystem *= *(\w+)")
_FCSV_SPACES = {"0": "RAS", "1": "LPS", "RAS": "RAS", "LPS": "LPS"}


@dataclass(frozen=True)
class Coordinates:
    places: tuple[int, ...] = (0, 1, 2)  # Of x, y and z.
    headings: Sequence[Heading] = ()
    space: str = ""
    is_slicers: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]

    def unit(self) -> float | None:
        """Return the length [m] of 1 in the coordinates, if the header tells it."""
        known = {h.unit for i, h in enumerate(self.headings) if i in self.places and h.unit}
        if len(known) > 1:
            raise ClarkeError(f"its coordinates have different units: {', '.join(sorted(known))}")
        return UNITS["length"][known.pop()] if known else 1e-3 if self.is_slicers else None


def find_coordinates(
    preamble: Sequence[str], row: list[str], columns: Sequence[str | int], is_fcsv: bool
) -> Coordinates:
    """Return the coordinates from the lines above the first `row`, and the user's `columns`."""
    space = _stated_space(preamble)
    is_fcsv = is_fcsv or bool(space)
    rows = [_cells(line) for line in preamble]
    # A comment may speak of x, y and z without being a header. Slicer leaves columns unnamed.
    headers = [
        header
        for i, line in enumerate(preamble)
        if _filled((header := _header(*rows[i : i + 2])).names) == _filled(row)
        or (any(header.names) and (is_fcsv or not line.lstrip().startswith("#")))
    ]
    fitting = [header for header in headers if _fits(header.names, row)]
    named = next(filter(None, (_named(header, columns) for header in reversed(headers))), None)
    fault = ""
    if named:
        chosen, fault = named
        fault = fault if _fits(chosen.names, row) else "does not match its rows"
    elif columns and isinstance(columns[0], str):
        if not headers:
            raise ClarkeError("it has no header, so give the columns' numbers, from 1")
        valid = (fitting or headers)[-1].names
        missing = next(column for column in columns if _names([column])[0] not in valid)
        raise ClarkeError(unknown("column", missing, valid))
    else:
        places = tuple(int(c) - 1 for c in columns) or ((1, 2, 3) if is_fcsv else (0, 1, 2))
        chosen = replace(fitting[0] if fitting else Coordinates(), places=places)
        if headers and not columns and (_filled(row) > 3 or _is_misplaced(chosen.names)):
            fault = "does not name all of x, y and z"
    if is_fcsv and not space:
        raise ClarkeError("it needs the line '# CoordinateSystem = LPS', or the same with RAS")
    if is_fcsv:
        return replace(chosen, space=space, is_slicers=True)
    return replace(chosen, warnings=(_taken(chosen, fault),) if fault else ())


def _cells(line: str) -> list[str]:
    """Split a line of the header, but not within a remark in brackets or before it."""
    return split_cells(_REMARK.sub(lambda m: re.sub("[,; ]", "", m[0]), _MARKER.sub("", line)))


def _header(names: list[str], *below: list[str]) -> Coordinates:
    """Read names as in a log. But a suffix such as `_mm` is a unit too, and no remark counts."""
    head, headings = [names, *filter(holds_units, below)], []
    for heading in read_headings(head, names, len(names)):
        match = _SUFFIXED.fullmatch(column_key(_REMARK.sub("", heading.name)))
        assert match
        unit = unit_named(match[2] or heading.unit or "")
        headings.append(Heading((match[1],), unit if unit in UNITS["length"] else None))
    return Coordinates(headings=headings)


def _names(columns: Sequence[str | int]) -> list[str]:
    return _header(list(map(str, columns))).names


def _named(header: Coordinates, columns: Sequence[str | int]) -> tuple[Coordinates, str] | None:
    """Return the coordinates by a header's names, and what leaves it in doubt."""
    if columns and isinstance(columns[0], int):
        return None
    own = [(list(map(re.escape, _names(columns))), "")]
    for patterns, space in own if columns else _NAMINGS:
        found = [[i for i, n in enumerate(header.names) if re.fullmatch(p, n)] for p in patterns]
        if all(found):
            places, is_slicers = tuple(f[0] for f in found), bool(space) and "label" in header.names
            chosen = replace(header, places=places, space=space, is_slicers=is_slicers)
            return chosen, "names a coordinate twice" if max(map(len, found)) > 1 else ""
    return None


def _is_misplaced(names: Sequence[str]) -> bool:
    """Whether a name such as x stands in another coordinate's place."""
    return any(
        re.fullmatch(pattern, name) and place != axis
        for patterns, space in _NAMINGS
        for axis, pattern in enumerate(patterns)
        for place, name in enumerate(names)
        if not space
    )


def _stated_space(preamble: Sequence[str]) -> str:
    if not (stated := _FCSV_SPACE.search("\n".join(preamble))):
        return ""
    if stated[1] not in _FCSV_SPACES:
        raise ClarkeError(f"its CoordinateSystem is {stated[1][:20]}, but must be LPS or RAS")
    return _FCSV_SPACES[stated[1]]


def _filled(cells: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _fits(names: Sequence[str], row: list[str]) -> bool:
    """Either may end with empty cells."""
    return _filled(row) <= len(names) and _filled(names) <= len(row)


def _taken(chosen: Coordinates, fault: str) -> str:
    numbers, names = [place + 1 for place in chosen.places], dict(enumerate(chosen.names, 1))
    a, b, c = (f"{n} ({names[n][:30]!r})" if n in names else n for n in numbers)
    return (
        f"has a header that {fault}, so the columns {a}, {b} and {c} are taken: "
        f"confirm that with 'columns: {numbers}', or name others"
    )
