"""The lines that a file holds, and the choice among them."""

from collections.abc import Mapping, Sequence

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry import Stored, numbered
from clarke_core._robot import Array

_LISTED = 12


def find_lines(stored: Stored, points: Array) -> Mapping[str, Array]:
    """Return the points of each line, by its name."""
    if stored.lines:
        return {name: points[line] for name, line in stored.lines.items()}
    return numbered([points])


def chosen(lines: Mapping[str, Array], names: Sequence[str]) -> Array:
    """Return the named lines in a row, or else the only one."""
    if not names and len(lines) > 1:
        raise ClarkeError(
            f"it has {len(lines)} lines: choose one, as with 'branch: {next(iter(lines))}'"
            + _listing(lines)
        )
    for name in names:
        if name not in lines:
            raise ClarkeError(f"it has no branch {name[:100]!r}, only these:{_listing(lines)}")
    return np.concatenate([lines[name] for name in names or lines])


def _listing(lines: Mapping[str, Array]) -> str:
    def place(point: Array) -> str:
        return f"({', '.join(f'{value:.4g}' for value in point)})"

    rows = [
        f"{name}: {len(line)} points"
        + (f" from {place(line[0])} to {place(line[-1])}" if len(line) else "")
        for name, line in list(lines.items())[:_LISTED]
    ]
    more = [f"and {len(lines) - _LISTED} more"] * (len(lines) > _LISTED)
    return "".join(f"\n  {row}" for row in rows + more)
