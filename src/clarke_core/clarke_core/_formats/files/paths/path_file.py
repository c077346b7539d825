"""Reading a path: which line of a file, in what unit, and where it stands."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, ClarkeWarning, unknown
from clarke_core._formats.files.geometry import SPACES, Stored, read_geometry
from clarke_core._formats.files.paths.branches import chosen, find_lines
from clarke_core._formats.files.problem import located
from clarke_core._formats.files.text import FilePath
from clarke_core._formats.files.units import UNITS
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._robot import Array, Base, Robot, as_finite, check_robot, farthest_reach

FRAMES = ("base_link", "world")
# A path is within this factor of the robot's reach. It is below 10, lest cm pass for mm or m.
_FITTING = 8.0
_ANY_REACH = 0.4  # m. It stands in for a robot that is not known.
# The readers name an option as a scene file's key.
_KEY = re.compile(r"'(branch|columns|frame|space|unit)(?:: ([^']*))?'")


@dataclass(frozen=True)
class PathOptions:
    unit: str | None = None
    branch: Sequence[str] = ()
    reverse: bool = False
    columns: Sequence[str] = ()
    space: str | None = None
    position: ArrayLike | None = None
    rotation: ArrayLike | None = None
    frame: str | None = None


_AS_IT_IS = PathOptions()


def load_path(
    file: FilePath,
    robot: Robot | None = None,
    *,
    unit: str | None = None,
    branch: int | str | Sequence[int | str] = (),
    reverse: bool = False,
    columns: Sequence[int | str] = (),
    space: str | None = None,
    position: ArrayLike | None = None,
    rotation: ArrayLike | None = None,
    frame: str | None = None,
) -> Array:
    """Return a path (n, 3) [m] in base_link, from a table, Slicer's markups or VMTK's lines.

    If neither the file nor `unit` states a unit, the `robot`'s size may tell mm from m. `branch`
    chooses one of several lines, or lists those to join. `columns`, `space`, `position` [m] and
    `rotation` [rad] are as for an obstacle. `frame` is "base_link", or "world" as for a scene.
    A `ClarkeWarning` says what was assumed.
    """
    branches, names = ([str(word) for word in np.ravel(given)] for given in (branch, columns))
    options = PathOptions(unit, branches, reverse, names, space, position, rotation, frame)
    return read_path(file, robot, options)


def _as_argument(name: str, value: str) -> str:
    return f"{name}={value if name == 'columns' else repr(value)}" if value else f"{name}="


def read_path(
    file: FilePath,
    robot: Robot | None = None,
    options: PathOptions = _AS_IT_IS,
    spell: Callable[[str, str], str] = _as_argument,
) -> Array:
    """The same, with messages in which `spell` writes an option's name and value."""

    def spelled(text: str) -> str:
        return _KEY.sub(lambda key: spell(key[1], key[2] or ""), text.replace("the key '", "'"))

    try:
        _check(options, robot)
        columns = [int(c) if c.isdecimal() else c for c in options.columns]
        stored = read_geometry(Path(file).expanduser(), True, columns)
        with located(file):
            points = chosen(find_lines(stored, stored.turned(space=options.space)), options.branch)
            unit = stored.unit or UNITS["length"][options.unit or _unit(points, robot, options)]
    except ClarkeError as error:
        raise ClarkeError(spelled(str(error))) from None
    for doubt in _doubts(stored, unit, robot, options):
        warnings.warn(spelled(f"{file} {doubt}"), ClarkeWarning, stacklevel=3)
    return transformed(_pose(robot, options), unit * points[:: -1 if options.reverse else 1])


def _check(options: PathOptions, robot: Robot | None) -> None:
    if robot is not None:
        check_robot(robot)
    for name, valid in (("unit", UNITS["length"]), ("space", SPACES), ("frame", FRAMES)):
        if (value := getattr(options, name)) not in (None, *valid):
            raise ClarkeError(unknown(name, value, valid))
    numbers = [int(column) for column in options.columns if column.isdecimal()]
    is_whole = len(set(options.columns)) == len(options.columns) == 3 and len(numbers) in (0, 3)
    if options.columns and not (is_whole and all(numbers)):
        raise ClarkeError("'columns' needs three different names, or three numbers from 1")
    if options.frame == "world" and robot is None:
        raise ClarkeError("'frame: world' needs the robot, whose base stands in the world")


def _unit(points: Array, robot: Robot | None, options: PathOptions) -> str:
    """Return the one of m and mm in which the path is of the robot's size."""
    # A path that will be moved tells nothing by its distance from the origin.
    is_moved = options.position is not None or options.frame == "world"
    size = float(np.linalg.norm(points - is_moved * points[0], axis=1).max())
    reach = farthest_reach(robot) if robot else _ANY_REACH
    for unit in ("m", "mm"):
        if 1 / _FITTING < size * UNITS["length"][unit] / reach < _FITTING:
            return unit
    beside = f" for a robot that reaches {1000 * reach:.4g} mm" if robot else ""
    raise ClarkeError(
        f"it states no unit, and its size of {size:.4g} tells none{beside}: "
        "give one, such as 'unit: mm' or 'unit: m'"
    )


def _pose(robot: Robot | None, options: PathOptions) -> Array:
    """Return the pose (4, 4) of the file's axes in base_link."""
    keys = {}
    for name in ("position", "rotation"):
        if (given := getattr(options, name)) is not None:
            if (values := as_finite(given, name)).shape != (3,):
                raise ClarkeError(f"{name} has shape {values.shape}, but must be three numbers")
            keys[name] = tuple(values)
    base = robot.base if robot and options.frame == "world" else Base()
    return np.asarray(np.linalg.solve(base_pose(base), base_pose(Base(**keys))))


def _doubts(
    stored: Stored, unit: float, robot: Robot | None, options: PathOptions
) -> Iterator[str]:
    """Yield what was assumed about a file, and the option that settles it."""
    yield from stored.warnings
    if len(stored.columns) > 3 and not (any(stored.columns) or options.columns or stored.space):
        yield (
            f"has {len(stored.columns)} columns and no header, so the first three are taken: "
            "confirm that with 'columns: [1, 2, 3]', or number others"
        )
    name = next((n for n, length in UNITS["length"].items() if length == unit), f"{unit:g} m")
    if not stored.unit and not options.unit:
        yield f"states no unit, and is read in {name} by its size: confirm that with 'unit: {name}'"
    if options.unit and UNITS["length"][options.unit] != unit:
        yield f"states that it is in {name}, so 'unit: {options.unit}' is ignored"
    if stored.space_remark and not options.space:
        yield (
            f"{stored.space_remark}, taken as x, y and z: "
            f"confirm that with 'space: {stored.space}', or name the other of LPS and RAS"
        )
    if robot and robot.base != Base() and not options.frame:
        yield (
            "is taken in base_link, though the robot's base and a scene stand in the world: "
            "confirm that with 'frame: base_link', or give 'frame: world'"
        )
