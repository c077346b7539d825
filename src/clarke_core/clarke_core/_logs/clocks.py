"""A log's time: its column, and its unit."""

import re
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._files import Column
from clarke_core._logs.bag import Bag
from clarke_core._logs.columns import NotFound, Source, find, listed
from clarke_core._logs.headings import TIME_UNITS, Heading, unit_named
from clarke_core._model import Array

# From the surest name to the vaguest. A header's stamp is nearer to the measurement than others.
_NAMES = (r"(field_)?header_stamp", r"time|time_?stamp|stamp|t", r".*(time|stamp|elapsed)|seconds")
_EPOCH = (0.9e9, 4e9)  # s since 1970, from 1998 to 2096.


@dataclass(frozen=True)
class Clock:
    """What the user has said of one log's time."""

    column: str | None = None
    unit: str | None = None


def read_times(source: Source, clock: Clock) -> tuple[Array, bool]:
    """Return each row's time [s], and whether its unit is known."""
    if isinstance(source, Bag):
        return source.read([0], [Column("time")])[:, 0], True
    place = find(source, [clock.column])[0] if clock.column else _find_time(source)
    heading = source.headings[place]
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


def _find_time(source: Source) -> int:
    for pattern in _NAMES:
        places = [i for i, h in enumerate(source.headings) if re.fullmatch(pattern, _split(h)[0])]
        if len(places) == 1:
            return places[0]
        if places:
            raise NotFound(
                f"{source.where}: the time may be column {listed(source, places)}: "
                "choose with --time"
            )
    raise NotFound(
        f"{source.where}: joints and tips that are not in one row are joined by time, "
        "but no column has such a name: give it with --time"
    )


def _split(heading: Heading) -> tuple[str, str | None]:
    """Return the name and the unit in a heading such as `time_ms`."""
    words = re.findall(r"[^\W_]+", "".join(heading.parts[-1:]).casefold())
    unit = unit_named(words[-1]) if len(words) > 1 else None
    return ("_".join(words[:-1]), unit) if unit in TIME_UNITS else ("_".join(words), None)
