"""COLLADA, as rviz2 shows it: with its `unit`, and without its `up_axis`."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from clarke_core._errors import ClarkeError, require
from clarke_core._formats.files.geometry.polygons import from_polygons, joined
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.text import as_text
from clarke_core._robot import Array

_LOOKS = {"bind_material", "extra", "instance_camera", "instance_light", "lines", "linestrips"}
_LOOKS |= {
    f"library_{kind}"
    for kind in ("animations", "cameras", "effects", "images", "lights", "materials")
}
_NUMBERS = {"float_array", "matrix", "rotate", "scale", "translate"}
_UNREAD = {"instance_controller": "a skinned or morphed mesh", "ph": "polygons with holes"}


def read_collada(path: Path) -> Stored:
    collada = require("collada", "reading .dae", package="pycollada")
    root = ElementTree.fromstring(as_text(path.read_bytes()).strip())
    # pycollada either stops at every fault or passes over them all. A lost texture must not stop
    # it, and a lost part must. So it gets only the geometry.
    for parent in list(root.iter()):
        if what := _UNREAD.get(_name(parent)):
            raise ClarkeError(f"it has {what}: export it as plain triangles")
        if _name(parent) in _NUMBERS and parent.text:  # 3ds Max writes its locale's decimal comma.
            parent.text = parent.text.replace(",", ".")
        parent[:] = [child for child in parent if not _is_needless(child)]
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    if not document.scenes:
        raise ClarkeError("it has no visual scene, which would place its parts")
    unit = root.find("{*}asset/{*}unit[@meter]")
    meter = 1.0 if unit is None else float(unit.attrib["meter"].replace(",", "."))
    if not 0 < meter < np.inf:
        raise ClarkeError(f"its unit is {meter:g} m")
    up = root.findtext("{*}asset/{*}up_axis", "Z_UP").strip()
    return replace(
        joined(_parts(document.scene or document.scenes[0])),
        unit=None if meter == 1 else meter,  # Exporters write 1 where they do not know.
        up_remark="" if up == "Z_UP" else f"says {up[:4]}, but is read with z up, as rviz2 does",
    )


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _is_needless(element: ElementTree.Element) -> bool:
    name = _name(element)
    is_empty = name in ("triangles", "polylist", "polygons") and element.get("count") == "0"
    return name in _LOOKS or is_empty


def _parts(scene: Any) -> Iterator[tuple[Array, Array, Array]]:
    for instance in scene.objects("geometry"):
        for primitive in filter(len, instance.original.primitives):
            used, corners = np.unique(primitive.vertex_index.ravel(), return_inverse=True)
            vertices = primitive.vertex[used].astype(float)
            sizes = getattr(primitive, "vcounts", np.full(len(corners) // 3, 3))
            yield vertices, from_polygons(vertices, corners, sizes), instance.matrix
