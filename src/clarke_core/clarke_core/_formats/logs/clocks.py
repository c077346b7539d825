"""A log's time: its column, and its unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.tables import TIME_UNITS, Column, Heading, frame_rate, unit_named
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.columns import NotFound, Source, find, listed
from clarke_core._formats.logs.table import Table
from clarke_core._robot import Array

# From the surest name to the vaguest. A header's stamp is nearer to the measurement than others.
_NAMES = (r"(field_)?header_stamp", r"time|time_?stamp|stamp|t", r".*(time|stamp|elapsed)|seconds")
_FRAMES = r"frames?(_?(number|num|no|nr|id|index))?"
_EPOCH = (0.9e9, 4e9)  # s since 1970, from 1998 to 2096.


@dataclass(frozen=True)
class Clock:
    """What the user has said of one log's time."""

    column: str | None = None
    unit: str | None = None
    partner: str | None = None  # The other stream's column.


def read_times(source: Source, clock: Clock, report: Callable[[str], None]) -> tuple[Array, bool]:
    """Return each row's time [s], and whether its unit is known."""
    if isinstance(source, Bag):
        return source.read([0], [Column("time")])[:, 0], True
    given = frame_rate(clock.unit or "")
    place = find(source, [clock.column])[0] if clock.column else _find_time(source, given)
    heading = source.headings[place]
    is_counted = not clock.unit and re.fullmatch(_FRAMES, _split(heading)[0])
    if clock.column:  # Two logs may be joined by their frame numbers, as they stand.
        partner = _split(Heading((clock.partner or "",)))[0]
        is_counted = is_counted and re.fullmatch("|".join(_NAMES), partner)
    if rate := given or (source.rate if is_counted else None):
        report(
            f"{source.path}: the time is taken from column {listed(source, [place])} at {rate:g} Hz"
        )
        return _frame_times(source, place, rate), True
    stated = heading.unit or _split(heading)[1]
    if stated and (stated not in TIME_UNITS or clock.unit not in (None, stated)):
        raise ClarkeError(
            f"{source.where}: column {listed(source, [place])} is in {stated}, "
            f"and not a time in {clock.unit or ', '.join(TIME_UNITS)}"
        )
    unit = stated or clock.unit
    column = Column(heading.name or "the time", "time", TIME_UNITS[unit or "s"])
    times = source.read([place], [column])[:, 0]
    if not np.isfinite(times).any():
        raise ClarkeError(f"{source.where}: column {listed(source, [place])} holds no times")
    for scale in () if unit else TIME_UNITS.values():
        if _EPOCH[0] < np.nanmedian(times) * scale < _EPOCH[1]:
            return times * scale, True
    return times, unit is not None


def _frame_times(source: Table, place: int, rate: float) -> Array:
    """Frames count from 1, unless there is a frame 0. `rate` [Hz] is that of any subframes."""
    places = [place, *_named(source, "sub_?frame")[:1]]
    columns = [Column(source.headings[own].name or "the frame", "number") for own in places]
    frames, *rest = source.read(places, columns).T
    subframes = np.nan_to_num(rest[0]) if rest else np.zeros(1)
    frames = frames - (not np.any(frames == 0))
    return np.asarray((frames * (subframes.max() + 1) + subframes) / rate)


def _named(source: Table, pattern: str) -> list[int]:
    return [i for i, own in enumerate(source.headings) if re.fullmatch(pattern, _split(own)[0])]


def _find_time(source: Table, rate: float | None) -> int:
    """With a `rate` from the user, it is a column of frame numbers."""
    for pattern in [_FRAMES] if rate else [*_NAMES, *[_FRAMES] * bool(source.rate)]:
        places = _named(source, pattern)
        if len(places) == 1:
            return places[0]
        if places:
            raise NotFound(
                f"{source.where}: the time may be column {listed(source, places)}: "
                "choose with --time"
            )
    hint = ". Frame numbers need their rate, as in --time-unit s,100Hz"
    raise NotFound(
        f"{source.where}: joints and tips that are not in one row are joined by time, "
        "but no column has such a name: give it with --time" + hint * bool(_named(source, _FRAMES))
    )


def _split(heading: Heading) -> tuple[str, str | None]:
    """Return the name and the unit in a heading such as `time_ms`."""
    words = re.findall(r"[^\W_]+", "".join(heading.parts[-1:]).casefold())
    unit = unit_named(words[-1]) if len(words) > 1 else None
    return ("_".join(words[:-1]), unit) if unit in TIME_UNITS else ("_".join(words), None)
