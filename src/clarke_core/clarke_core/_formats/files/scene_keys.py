"""Every key of the scene file: its type, its range and its meaning."""

from clarke_core._formats.files.fields import (
    Choice,
    Field,
    Flag,
    Integer,
    ListOf,
    Quantity,
    Section,
    Text,
    Values,
)
from clarke_core._formats.files.geometry import SPACES, UP_TURNS
from clarke_core._formats.files.problem import Problem
from clarke_core._formats.files.yaml_tree import Entry
from clarke_core._planning.scene import FARTHEST, MAX_OBSTACLES, MAX_POINTS, MAX_SIZE, SHAPES

SCENE_VERSION = 1


class _Columns:
    """Three different columns of a table: all by name, or all by number."""

    _NAMES = ListOf(Text(".{1,100}", "a column's name"), 3, 3)
    _NUMBERS = ListOf(Integer(1, 10_000), 3, 3)

    def read(self, entry: Entry, path: str) -> tuple[object, ...]:
        columns = self._NAMES.read(entry, path)
        if all(str(column).isdecimal() for column in columns):
            columns = self._NUMBERS.read(entry, path)
        if len(set(columns)) < 3:
            raise Problem(entry.line, f"{path} names a column twice")
        return columns

    def schema(self) -> dict[str, object]:
        return {"anyOf": [self._NAMES.schema(), self._NUMBERS.schema()]}


_SIZE = Quantity("length", 1e-6, MAX_SIZE)
_POINT = ListOf(Quantity("length", -FARTHEST, FARTHEST), 3, 3)
_SHAPE = Choice(SHAPES)
_Keys = dict[str, tuple[Field, str]]
_COMMON: _Keys = {
    "name": (Text(r"\S(.{0,98}\S)?", "up to 100 characters"), "For messages and for changes."),
    "position": (_POINT, "Of its middle, or of its own origin, in the world."),
    "rotation": (ListOf(Quantity("angle", -100, 100), 3, 3), "Roll, pitch, yaw about fixed axes."),
}
_BULK: _Keys = {
    "file": (Text(".{1,1000}", "a path"), "From the scene file's folder."),
    "scale": (Quantity("length", 1e-9, 1000), "The length of 1 in the data, such as 1 mm."),
    "up": (Choice(tuple(UP_TURNS)), "The data's axis that points up: z, but y for glTF."),
    "space": (Choice(SPACES), "The anatomical axes to bring a file of 3D Slicer into."),
}
_SHAPES: dict[str, tuple[_Keys, tuple[str, ...]]] = {
    "sphere": ({"radius": (_SIZE, "Its radius.")}, ("position", "radius")),
    "box": ({"size": (ListOf(_SIZE, 3, 3), "Its whole edges.")}, ("position", "size")),
    "cylinder": (
        {"radius": (_SIZE, "Its radius."), "length": (_SIZE, "Its whole length, along its z.")},
        ("position", "radius", "length"),
    ),
    "plane": ({"normal": (ListOf(Quantity("number"), 3, 3), "Toward the free side.")}, ()),
    "points": (
        {
            "points": (ListOf(_POINT, 1, MAX_POINTS), "In place of a file."),
            "radius": (Quantity("length", 0, MAX_SIZE), "Of each point."),
            "columns": (_Columns(), "A table's x, y and z: their names, or their numbers from 1."),
            **_BULK,
        },
        (),
    ),
    "mesh": (
        {
            "vertices": (ListOf(_POINT, 3, MAX_POINTS), "With faces, in place of a file."),
            "faces": (ListOf(ListOf(Integer(0, 10**7), 3, 3), 1, 10**6), "Vertices, from 0."),
            "cavity": (Flag(), "True if the robot works inside it."),
            **_BULK,
        },
        (),
    ),
}
_SECTIONS = {
    shape: Section(
        {"shape": (Choice((shape,)), "What it is."), **_COMMON, **keys}, ("shape", *required)
    )
    for shape, (keys, required) in _SHAPES.items()
}


class _Obstacle:
    """Its shape decides which keys it has."""

    def read(self, entry: Entry, path: str) -> Values:
        if not isinstance(entry.value, dict) or "shape" not in entry.value:
            raise Problem(entry.line, f"{path} needs a shape: {', '.join(SHAPES)}")
        shape = _SHAPE.read(entry.value["shape"], f"{path}.shape")
        return _SECTIONS[str(shape)].read(entry, path)

    def schema(self) -> dict[str, object]:
        return {"oneOf": [section.schema() for section in _SECTIONS.values()]}


SCENE = Section(
    {
        "version": (Choice((SCENE_VERSION,)), "Version of this format."),
        "margin": (Quantity("length", 0, 1), "The least distance that moves keep."),
        "obstacles": (ListOf(_Obstacle(), 0, MAX_OBSTACLES), "In the world."),
    },
    required=("obstacles",),
)


def scene_schema() -> dict[str, object]:
    """Return the JSON Schema of the scene file, for editors."""
    dialect = "http://json-schema.org/draft-07/schema#"
    return {"$schema": dialect, "title": "Clarke scene file", **SCENE.schema()}
