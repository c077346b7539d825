"""What `clarke follow` and `clarke-client follow` share: naming a path, and how to follow it."""

import argparse
from dataclasses import fields
from functools import partial

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import FRAMES, PathOptions, parse_quantity, read_path
from clarke_core._formats.files.geometry import SPACES
from clarke_core._robot import Array, Robot
from clarke_core._tools.cli.log_options import LENGTH_UNITS, names
from clarke_core._tools.shipped import find_file


def add_path_options(parser: argparse.ArgumentParser) -> None:
    """Add the file and how to read it, and `speed` [m/s] and `tolerance` [m], which may be None."""
    parser.add_argument("path", help="a table, 3D Slicer's markups or VMTK's centre lines")
    parser.add_argument(
        "--speed",
        type=partial(_positive, "velocity"),
        help="of the tip, such as 10mm/s; default: as the limits allow",
    )
    parser.add_argument(
        "--tolerance",
        type=partial(_positive, "length"),
        metavar="LENGTH",
        help="refuse a move whose body strays further from the path, such as 2mm",
    )
    add = parser.add_argument_group("reading the path").add_argument
    add(
        "--unit",
        choices=LENGTH_UNITS,
        help="of a file that states none; default: m or mm, if the path's size tells",
    )
    add(
        "--branch",
        type=names,
        default=(),
        metavar="A[,B..]",
        help="which of the file's lines to follow, or which to join",
    )
    add("--reverse", action="store_true", help="begin at the last point")
    add(
        "--columns",
        type=names,
        default=(),
        metavar="X,Y,Z",
        help="of a table, by name or by number from 1",
    )
    add("--space", choices=SPACES, help="as for an obstacle; default: that of the file")
    for name, kind, form in (("position", "length", "X,Y,Z"), ("rotation", "angle", "R,P,Y")):
        add(
            f"--{name}",
            type=partial(_quantities, kind),
            metavar=form,
            help="of the file's axes, as for an obstacle",
        )
    add("--frame", choices=FRAMES, help="a scene is in the world; default: base_link")


def path_from(arguments: argparse.Namespace, robot: Robot | None) -> Array:
    """Return the path (n, 3) [m] in base_link. A `ClarkeWarning` says what was assumed."""
    options = {field.name: getattr(arguments, field.name) for field in fields(PathOptions)}
    return read_path(find_file("path", arguments.path), robot, PathOptions(**options), _as_option)


def _as_option(name: str, value: str) -> str:
    return f"--{name} {value.strip('[]').replace(', ', ',')}".strip()


def quantity(kind: str, text: str) -> float:
    """An argparse type, once `partial` has given it the kind of quantity."""
    try:
        return parse_quantity(text, kind)
    except ClarkeError as error:
        raise argparse.ArgumentTypeError(f"it {error}") from None


def bounded_quantity(kind: str, low: float, high: float, text: str) -> float:
    """The same, with bounds in SI units."""
    if not low <= (value := quantity(kind, text)) <= high:
        raise argparse.ArgumentTypeError(f"{text} is not a {kind} from {low:g} to {high:g}")
    return value


def _quantities(kind: str, text: str) -> list[float]:
    return [quantity(kind, part) for part in names(text)]


def _positive(kind: str, text: str) -> float:
    value, *others = _quantities(kind, text)
    if others or value <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not one number above 0")
    return value
