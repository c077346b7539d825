"""Reading a scene file."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError, ClarkeWarning
from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.geometry import Stored, as_geometry, read_geometry
from clarke_core._formats.files.problem import located
from clarke_core._formats.files.scene_keys import SCENE, SCENE_VERSION
from clarke_core._formats.files.schema import MAX_BYTES
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._formats.files.yaml_tree import Entry, check_version, from_data, parse_yaml
from clarke_core._models.arcs import base_pose, tilted_toward
from clarke_core._planning.scene import Geometry, Obstacle, Scene, check_size, obstacles_of, sizes
from clarke_core._robot import Base

_ARRAYS = ("points", "vertices", "faces")
_SUSPECT = 10.0  # m. Data that reaches farther without a scale is likely in mm.
_Arrays = dict[int, dict[str, object]]


def load_scene(source: FilePath | Mapping[str, object]) -> Scene:
    """Return the scene of a scene file, or of a mapping with the same keys.

    In a mapping, `points`, `vertices` and `faces` may be arrays. Where a file may have been
    meant in another way than it is read, a `ClarkeWarning` says so.
    """
    scene, doubts = read_scene(source)
    for doubt in doubts:
        warnings.warn(doubt, ClarkeWarning, stacklevel=2)
    return scene


def read_scene(source: FilePath | Mapping[str, object]) -> tuple[Scene, list[str]]:
    """Return the scene and its warnings. Of a graph's many readers, only one shows those."""
    if isinstance(source, Mapping):
        with located(None):
            data, arrays = _without_arrays(source)
            return _scene(from_data(data), Path(), arrays)
    text = read_text(source, MAX_BYTES)
    with located(source):
        return _scene(parse_yaml(text), Path(source).parent, {})


def load_obstacle(keys: Mapping[str, object]) -> Obstacle:
    """Return one entry of a scene's `obstacles`."""
    if not isinstance(keys, Mapping):
        raise ClarkeError(f"the obstacle is a {type(keys).__name__}, but must be a mapping of keys")
    try:
        return obstacles_of(load_scene({"obstacles": [keys]}))[0]
    except ClarkeError as error:
        raise ClarkeError(str(error).replace("obstacles[0]", "obstacle", 1)) from None


def _without_arrays(source: Mapping[str, object]) -> tuple[dict[str, object], _Arrays]:
    """Reading a cloud number by number would take seconds."""
    listed, arrays = source.get("obstacles"), {}
    if not isinstance(listed, list | tuple):
        return dict(source), {}
    check_size(obstacles=len(listed))
    plain = list(listed)
    for index, item in enumerate(listed):
        if isinstance(item, Mapping):
            own = {"points": _ARRAYS[:1], "mesh": _ARRAYS[1:]}.get(str(item.get("shape")), ())
            arrays[index] = {key: item[key] for key in own if _is_bulk(item.get(key))}
            plain[index] = {key: item[key] for key in item if key not in arrays[index]}
    return {**source, "obstacles": plain}, arrays


def _is_bulk(value: object) -> bool:
    return isinstance(value, np.ndarray) or (isinstance(value, list | tuple) and len(value) > 1000)


def _scene(tree: Entry, folder: Path, arrays: _Arrays) -> tuple[Scene, list[str]]:
    check_version(tree, SCENE_VERSION)
    values = SCENE.read(tree, "")
    obstacles: dict[str, Obstacle] = {}
    doubts: list[str] = []
    counts = np.zeros(2, dtype=int)
    for index, item in enumerate(values["obstacles"]):
        item.update(arrays.get(index, {}))
        geometry = None
        if item["shape"] in ("points", "mesh"):
            geometry, own = _geometry(item, folder)
            doubts += [doubt for doubt in own if doubt not in doubts]
        obstacle = _obstacle(item, index, geometry)
        if obstacle.name in obstacles:
            raise item.problem("name", f"is {obstacle.name!r}, as is that of an earlier obstacle")
        obstacles[obstacle.name] = obstacle
        counts += sizes([obstacle])
        try:
            check_size(0, *counts.tolist())
        except ClarkeError as error:
            raise item.problem("", f"is refused: {error}") from None
    return Scene(tuple(obstacles.values()), values.get("margin", 0.0)), doubts


def _obstacle(values: Values, index: int, geometry: Geometry | None) -> Obstacle:
    shape = values["shape"]
    pose = base_pose(Base(**{k: values[k] for k in ("position", "rotation") if k in values}))
    if "normal" in values:
        if "rotation" in values:
            raise values.problem("normal", "stands in place of rotation: give one of them")
        if not any(values["normal"]):
            raise values.problem("normal", "is zero, but it must point to the free side")
        pose = tilted_toward(pose, np.array(values["normal"]))
    return Obstacle(
        name=values.get("name", f"{shape}_{index + 1}"),
        shape=shape,
        pose=pose,
        size=values.get("size", (0.0, 0.0, values.get("length", 0.0))),
        radius=values.get("radius", 0.0),
        geometry=geometry,
        cavity=values.get("cavity", False),
    )


def _geometry(values: Values, folder: Path) -> tuple[Geometry, list[str]]:
    is_mesh = values["shape"] == "mesh"
    own = _ARRAYS[1:] if is_mesh else _ARRAYS[:1]
    if {key for key in (*own, "file") if key in values} not in ({"file"}, set(own)):
        raise values.problem("", f"needs either a file, or {' and '.join(own)}")
    key = "file" if "file" in values else own[0]
    if "columns" in values and key != "file":
        raise values.problem("columns", "needs a file")
    try:
        if key == "file":
            path = folder / Path(values["file"]).expanduser()
            stored = read_geometry(path, is_mesh, values.get("columns", ()))
        else:
            stored = Stored(values[key], values.get("faces"))
        scale = values.get("scale", stored.unit)
        vertices = stored.turned(values.get("up"), values.get("space"))
        geometry = as_geometry(vertices, stored.faces, scale or 1.0)
    except ClarkeError as error:
        raise values.problem(key, f"is refused: {error}") from None
    reach = np.abs(geometry.vertices).max()
    if key == "file" and not scale and reach > _SUSPECT:
        raise values.problem(
            key, f"reaches {reach:.4g} m: add 'scale: 1 mm' if it is in mm, or else 'scale: 1 m'"
        )
    return geometry, [f"{path} {doubt}" for doubt in _doubts(stored, values)]


def _doubts(stored: Stored, values: Values) -> Iterator[str]:
    """Yield what was assumed about a file, and the key that settles it."""
    yield from stored.warnings
    if stored.up_remark and "up" not in values:
        yield f"{stored.up_remark}: confirm that with 'up: {stored.up}', or name another axis"
    if stored.space_remark and "space" not in values:
        unit = f" in units of {1000 * stored.unit:g} mm" if stored.unit else ""
        yield (
            f"{stored.space_remark}{unit * ('scale' not in values)}, taken as x, y and z: "
            f"confirm that with 'space: {stored.space}', or name the other of LPS and RAS"
        )
