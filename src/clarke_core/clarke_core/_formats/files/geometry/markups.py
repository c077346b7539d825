"""3D Slicer's markups, as it saves them in `.mrk.json`."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.geometry.arrays import as_triples
from clarke_core._formats.files.geometry.stored import SPACES, Stored, numbered
from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.tables import unit_named
from clarke_core._formats.files.text import as_text
from clarke_core._formats.files.units import UNITS
from clarke_core._robot import Array

_STATUSES = ("defined", "undefined", "preview", "missing")
_POINT_LISTS = ("Curve", "ClosedCurve", "Fiducial", "Line")  # Not a plane, an angle or a box.


def read_markups(path: Path) -> Stored:
    """Return a line for each markup, in the space and the unit of the first."""
    try:
        tree = json.loads(as_text(path.read_bytes()))
    except json.JSONDecodeError as error:
        raise Problem(error.lineno, f"it is cut short, or no JSON: {error.msg}") from None
    if not isinstance(tree, dict) or "markups" not in tree:
        raise ClarkeError("it has no 'markups': of JSON, only 3D Slicer's markups are read")
    markups = [markup for markup in tree["markups"] if markup["type"] in _POINT_LISTS]
    if not markups:
        raise ClarkeError("it has no curve, line or point list among its markups")
    space, unit = _space(markups[0]), _unit(markups[0])
    parts = [
        Stored(_placed(markup) * (_unit(markup) / unit), space=_space(markup)).turned(space=space)
        for markup in markups
    ]
    ends = np.cumsum([len(part) for part in parts])
    lines = np.split(np.arange(ends[-1]), ends[:-1])
    names = [str(markup.get("name", "")) for markup in markups]
    if len(set(names) - {""}) < len(names):
        names = list(numbered(lines))
    return Stored(
        np.concatenate(parts),
        unit=unit,
        space=space,
        space_remark=f"holds {space} coordinates",
        lines=dict(zip(names, lines, strict=True)),
        curves=[name for name, m in zip(names, markups, strict=True) if "Curve" in m["type"]],
    )


def _placed(markup: dict[str, Any]) -> Array:
    """Slicer also lists points that are skipped, or yet to be placed."""
    points = []
    for number, point in enumerate(markup.get("controlPoints", ()), 1):
        if (status := point.get("positionStatus", "defined")) not in _STATUSES:
            raise ClarkeError(
                f"point {number} has an {unknown('positionStatus', status, _STATUSES)}"
            )
        if status == "defined":
            points.append(point["position"])
    return as_triples(points + points[:1] * (markup["type"] == "ClosedCurve"), "position")


def _space(markup: dict[str, Any]) -> str:
    if (space := str(markup.get("coordinateSystem") or "LPS")) not in SPACES:
        raise ClarkeError(f"its coordinateSystem is {space[:20]}, but must be LPS or RAS")
    return space


def _unit(markup: dict[str, Any]) -> float:
    """It is a name, or a code of UCUM: its value, its scheme and its meaning."""
    stated = markup.get("coordinateUnits") or "mm"
    name = str(stated[0] if isinstance(stated, list) else stated)
    if (unit := unit_named(name)) not in UNITS["length"]:
        raise ClarkeError(f"its coordinateUnits are {name[:20]!r}, which is no known length")
    return UNITS["length"][unit]
