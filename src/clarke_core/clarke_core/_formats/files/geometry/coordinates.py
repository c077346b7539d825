"""Which columns of a table are the coordinates, and what its header says about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.tables import column_key
from clarke_core._formats.files.units import UNITS

_DELIMITER = re.compile(r"[,;\t]")
_QUOTED = re.compile(r'"([^"]*)"')
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_PREFIX = re.compile(r"^[#/% ]*(?:columns *= *)?")  # CloudCompare's is //, Slicer's "# columns =".
_BRACKETS = re.compile(r"[ _]*[\[(]([^\])]*)[\])]")
_NAME = re.compile(r"(.*?)(?:_(m|cm|mm|um|μm|in))?(?:_?<(.*)>)?")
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
class Layout:
    places: tuple[int, ...] = (0, 1, 2)  # Of x, y and z.
    names: tuple[str, ...] = ()  # Of all columns, without their units.
    units: tuple[str, ...] = ()
    space: str = ""
    is_slicers: bool = False
    warnings: tuple[str, ...] = ()

    def unit(self) -> float | None:
        """Return the length [m] of 1 in the coordinates, if the header tells it."""
        known = {u for i, u in enumerate(self.units) if i in self.places and u in UNITS["length"]}
        if len(known) > 1:
            raise ClarkeError(f"its coordinates have different units: {', '.join(sorted(known))}")
        return UNITS["length"][known.pop()] if known else 1e-3 if self.is_slicers else None


def split_cells(line: str) -> list[str]:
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


def find_layout(
    preamble: Sequence[str], row: list[str], columns: Sequence[str | int], is_fcsv: bool
) -> Layout:
    """Return the layout from the lines above the first `row`, and the user's `columns`."""
    space = _stated_space(preamble)
    is_fcsv = is_fcsv or bool(space)
    # A comment may speak of x, y and z without being a header. Slicer leaves columns unnamed.
    headers = [
        header
        for line in preamble
        if _filled((header := _header(line)).names) == _filled(row)
        or (any(header.names) and (is_fcsv or not line.lstrip().startswith("#")))
    ]
    fitting = [header for header in headers if _fits(header.names, row)]
    named = next(filter(None, (_named(header, columns) for header in reversed(headers))), None)
    fault = ""
    if named:
        layout, fault = named
        fault = fault if _fits(layout.names, row) else "does not match its rows"
    elif columns and isinstance(columns[0], str):
        if not headers:
            raise ClarkeError("it has no header, so give the columns' numbers, from 1")
        valid = (fitting or headers)[-1].names
        missing = next(column for column in columns if _name(str(column))[0] not in valid)
        raise ClarkeError(unknown("column", missing, valid))
    else:
        places = tuple(int(c) - 1 for c in columns) or ((1, 2, 3) if is_fcsv else (0, 1, 2))
        layout = replace(fitting[0] if fitting else Layout(), places=places)
        if headers and not columns and (_filled(row) > 3 or _is_misplaced(layout.names)):
            fault = "does not name all of x, y and z"
    if is_fcsv and not space:
        raise ClarkeError("it needs the line '# CoordinateSystem = LPS', or the same with RAS")
    if is_fcsv:
        return replace(layout, space=space, is_slicers=True)
    return replace(layout, warnings=(_taken(layout, fault),) if fault else ())


def _named(header: Layout, columns: Sequence[str | int]) -> tuple[Layout, str] | None:
    """Return the layout by a header's names, and what leaves it in doubt."""
    if columns and isinstance(columns[0], int):
        return None
    own = [([re.escape(_name(str(column))[0]) for column in columns], "")]
    for patterns, space in own if columns else _NAMINGS:
        found = [[i for i, n in enumerate(header.names) if re.fullmatch(p, n)] for p in patterns]
        if all(found):
            places, is_slicers = tuple(f[0] for f in found), bool(space) and "label" in header.names
            layout = replace(header, places=places, space=space, is_slicers=is_slicers)
            return layout, "names a coordinate twice" if max(map(len, found)) > 1 else ""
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


def _header(line: str) -> Layout:
    cells = list(map(_name, split_cells(_BRACKETS.sub(_marked_unit, _PREFIX.sub("", line)))))
    return Layout(names=tuple(name for name, _ in cells), units=tuple(unit for _, unit in cells))


def _marked_unit(match: re.Match[str]) -> str:
    return f"<{re.sub(r'[,; ]', '', match[1])}>"


def _name(cell: str) -> tuple[str, str]:
    """Return a column's name, and its unit."""
    match = _NAME.fullmatch(column_key(_BRACKETS.sub(_marked_unit, cell)))
    assert match
    return match[1], match[2] or match[3] or ""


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


def _taken(layout: Layout, fault: str) -> str:
    numbers, names = [place + 1 for place in layout.places], dict(enumerate(layout.names, 1))
    a, b, c = (f"{n} ({names[n][:30]!r})" if n in names else n for n in numbers)
    return (
        f"has a header that {fault}, so the columns {a}, {b} and {c} are taken: "
        f"confirm that with 'columns: {numbers}', or name others"
    )
