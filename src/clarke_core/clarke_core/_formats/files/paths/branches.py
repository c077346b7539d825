"""The lines that a file holds, and the choice among them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry import Stored, numbered
from clarke_core._formats.files.paths.curves import as_curve
from clarke_core._robot import Array

_LISTED = 12
_AROUND = 4  # So many legs on each side tell what is usual.
_JUMP = 3.0  # Times the longest of those.
_SHORTEST_JUMP = 0.05  # Of the size of it all.
_ASIDE = math.cos(math.radians(75))  # A jump that keeps the direction is a gap in one line.
_RANGE = re.compile(r"(\d{1,6})-(\d{1,6})")


def find_lines(stored: Stored, points: Array) -> Mapping[str, Array]:
    """Return the points of each line, by its name."""
    if stored.faces is not None and len(stored.faces) and not stored.lines:
        raise ClarkeError("it holds a surface, and no line: give that surface's centre line")
    if len(lost := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise ClarkeError(f"point {lost[0] + 1} is not finite: delete it, or fill it in")
    _check_length(points)
    lines = {name: points[line] for name, line in stored.lines.items()}
    if stored.columns and len(lines) == len(points):  # The column only counts the rows.
        lines = {}
    if len(lines) > 1 or stored.curves:
        return {n: as_curve(line) if n in stored.curves else line for n, line in lines.items()}
    only = next(iter(lines.values()), points)
    pieces = np.split(only, sorted({*_jumps(only), *_returns(only)}))
    return lines if lines and len(pieces) == 1 else numbered(pieces)


def chosen(lines: Mapping[str, Array], branches: Sequence[str]) -> Array:
    """Return the named lines in a row, or else the only one."""
    if not branches and len(lines) > 1:
        raise ClarkeError(
            f"it has {len(lines)} lines: choose one, as with 'branch: {next(iter(lines))}', "
            f"or list those to join{_listing(lines)}"
        )
    names: list[str] = []
    for branch in branches:
        span = None if branch in lines else _RANGE.fullmatch(branch)
        names += list(map(str, range(int(span[1]), int(span[2]) + 1) if span else ())) or [branch]
    for name in names:
        if name not in lines:
            raise ClarkeError(f"it has no branch {name[:100]!r}, but only:{_listing(lines)}")
    _check_length(points := np.concatenate([lines[name] for name in names or lines]))
    return points


def _check_length(points: Array) -> None:
    if not (points != points[:1]).any():
        raise ClarkeError(f"a path needs two different points, but it has {min(len(points), 1)}")


def _jumps(points: Array) -> Iterator[int]:
    """Yield the rows at which another line begins, far from where the last was heading."""
    rows = _changes(points)
    if len(points := points[rows]) < 2 * _AROUND:
        return
    legs = np.linalg.norm(np.diff(points, axis=0), axis=1)
    least = _SHORTEST_JUMP * np.linalg.norm(np.ptp(points, axis=0))
    for i in np.flatnonzero(legs > least).tolist():
        before, after = legs[max(i - _AROUND, 0) : i], legs[i + 1 : i + 1 + _AROUND]
        if min(len(before), len(after)) < _AROUND - 1 or legs[i] < _JUMP * max(*before, *after):
            continue
        along = (points[i + 1] - points[i]) / legs[i]
        headings = -_heading(points[i::-1], least), _heading(points[i + 1 :], least)
        if min(heading @ along for heading in headings) < _ASIDE:
            yield int(rows[i + 1])


def _returns(points: Array) -> Iterator[int]:
    """Yield the rows at which another line begins, if the lines share their first or last point."""
    rows = _changes(points)
    for end, after in ((0, 0), (-1, 1)):
        is_there = (points[rows[2:-2]] == points[rows[end:][:1]]).all(axis=1)
        for i in 2 + np.flatnonzero(is_there):
            # Noise on a grid also comes back to a point, but not from afar.
            leap = np.linalg.norm(points[rows[i + after]] - points[rows[i + after - 1]])
            if leap > 4 * _SHORTEST_JUMP * np.linalg.norm(np.ptp(points, axis=0)):
                yield int(rows[i + after])


def _changes(points: Array) -> Array:
    """Return the rows that do not repeat the one before."""
    return np.flatnonzero(np.diff(points, axis=0, prepend=np.inf).any(axis=1))


def _heading(points: Array, stretch: np.floating) -> Array:
    """Return the direction in which the points set out, over a `stretch` that outlasts noise."""
    distances = np.linalg.norm(points - points[0], axis=1)
    first = np.argmax(distances >= min(stretch, distances.max()))
    return np.asarray((points[first] - points[0]) / distances[first])


def _listing(lines: Mapping[str, Array]) -> str:
    def place(point: Array) -> str:
        return f"({', '.join(f'{value:.4g}' for value in point)})"

    rows = [
        f"{name}: from {place(line[0])} to {place(line[-1])}" if len(line) else f"{name}: empty"
        for name, line in list(lines.items())[:_LISTED]
    ]
    more = [f"and {len(lines) - _LISTED} more"] * (len(lines) > _LISTED)
    return "".join(f"\n  {row}" for row in rows + more)
