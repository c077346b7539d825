"""STL, PLY, glTF and whatever else trimesh reads, with the checks that it does not make."""

import io
import json
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from clarke_core._errors import ClarkeError, require
from clarke_core._formats.files.geometry.endings import (
    check_count,
    check_last_face,
    check_last_row,
    is_unended,
)
from clarke_core._formats.files.geometry.polygons import joined
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.text import as_text
from clarke_core._planning.scene import check_size
from clarke_core._robot import Array

_PLY_BYTES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8}
_ARCHIVES = ("bz2", "gz", "zae", "zip")
_UNCHECKED = "is an archive, whose parts are read unchecked, with z up and no unit: unpack it"
_TRIANGLE_FAN = 6  # A mode of glTF.


def read_other(path: Path, data: bytes | None = None) -> Stored:
    """Return all parts of a file, or of the `data` that stands for it."""
    trimesh = require("trimesh", f"reading {path.suffix or 'it'}")
    kind = path.suffix[1:].lower()
    if kind not in trimesh.available_formats() and kind not in _ARCHIVES:
        raise ClarkeError(f"its suffix {path.suffix!r} is of no known format of meshes or clouds")
    source = {"file_obj": io.BytesIO(data), "file_type": kind} if data else {"file_obj": str(path)}
    try:
        scene = trimesh.load(**source, force="scene", process=False, skip_materials=True)
    except Exception as error:  # Each format's reader has failures of its own.
        raise ClarkeError(f"trimesh cannot read it: {error}") from None
    return replace(joined(_parts(scene)), warnings=(_UNCHECKED,) * (kind in _ARCHIVES))


def _parts(scene: Any) -> Iterator[tuple[Array, Array, Array]]:
    has_faces = any(hasattr(part, "faces") for part in scene.geometry.values())
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        part = scene.geometry[name]
        if hasattr(part, "faces") == has_faces:  # Lines and points beside a mesh are ornaments.
            vertices = np.asarray(part.vertices)
            if has_faces and len(vertices) and not vertices.any():  # What trimesh cannot unpack.
                raise ClarkeError("a part of it is all zeros: export it without Draco compression")
            faces = np.asarray(part.faces if has_faces else [], dtype=np.int64)
            yield vertices, faces.reshape(-1, 3), matrix


def read_stl(path: Path) -> Stored:
    data = path.read_bytes()
    count = int.from_bytes(data[80:84], "little")
    size = 84 + 50 * count
    # A binary file may begin with "solid" too, but its count has a zero byte, and text has none.
    is_text = b"\0" not in data[80:84] or data.startswith((b"\xff\xfe", b"\xfe\xff"))
    if len(data) == size or not is_text:
        check_count(len(data), size, "bytes")
        check_size(triangles=count)
        if data[size:].strip(b"\0\x1a \r\n"):
            raise ClarkeError(f"it is longer than the {count:,} triangles that its header counts")
        return read_other(path, data[:size])
    text = as_text(data).lower()
    _, end, rest = text.rpartition("endsolid")
    rest = rest.partition("\n")[2].strip()
    if not end or (rest and "solid".startswith(rest[:5])):
        raise ClarkeError("it is cut short, or no STL: it does not end with 'endsolid'")
    # trimesh would take a name such as "vertex 1" for a corner.
    return read_other(path, re.sub("solid.*", "solid", text).encode())


def read_ply(path: Path) -> Stored:
    data = path.read_bytes()
    if not (end := re.search(rb"^end_header *\r?\n", data, re.MULTILINE)):
        raise ClarkeError("it is cut short, or no PLY: it has no 'end_header'")
    lines = [line.split() for line in as_text(data[: end.end()]).split("\n")]
    # trimesh fails on a comment that is not UTF-8.
    lines = [words for words in lines if words and words[0] not in ("comment", "obj_info")]
    header, body = "".join(" ".join(words) + "\n" for words in lines).encode(), data[end.end() :]
    elements: list[tuple[int, list[list[str]]]] = []  # Each one's count and properties.
    for words in lines:
        if words[0] == "element":
            elements.append((int(words[2]), []))
        elif words[0] == "property":
            elements[-1][1].append(words[1:])
    if "ascii" in lines[1]:
        return _text_ply(path, header, as_text(body), [item for item in elements if item[0]])
    least = sum(count * sum(map(_least_bytes, properties)) for count, properties in elements)
    check_count(len(body), least, "or more bytes of data")
    try:
        return read_other(path, header + body)
    except ClarkeError as error:
        if "unexpected length" in str(error):
            raise ClarkeError(
                "it is cut short, or its faces differ in their number of corners: "
                "save those as triangles, or as text"
            ) from None
        raise


def _least_bytes(words: list[str]) -> int:
    """Of a property such as `float32 x` or `list uchar int vertex_indices`."""
    if words[0] == "list":
        corners = 3 * words[3].startswith("vertex_ind")
        return _least_bytes(words[1:]) + corners * _least_bytes(words[2:])
    bits = re.search(r"\d+", words[0])
    return int(bits[0]) // 8 if bits else _PLY_BYTES.get(words[0].removeprefix("u"), 1)


def _text_ply(
    path: Path, header: bytes, text: str, elements: list[tuple[int, list[list[str]]]]
) -> Stored:
    rows = [row for row in text.split("\n") if row.strip()]
    total = sum(count for count, _ in elements)
    check_count(len(rows), total, "lines of vertices and faces")
    if not total:
        return Stored(np.empty((0, 3)))
    (count, properties), last, width = elements[-1], rows[total - 1].split(), 0
    for words in properties:
        start = width + 1
        width = start + (int(last[width]) if words[0] == "list" and width < len(last) else 0)
    is_face = properties[-1][-1].startswith("vertex_ind")
    if not is_face and count > 1:  # Some writers leave an empty list out of every line.
        width = min(width, len(rows[total - 2].split()))
    check_count(len(last), width, "last line's numbers")
    mesh = read_other(path, header + "\n".join(rows[:total]).encode())
    if len(rows) > total or not is_unended(text):
        return mesh
    if is_face:
        return replace(mesh, warnings=check_last_face(mesh, [int(word) for word in last[start:]]))
    if properties[-1][-1] in ("x", "y", "z"):
        ending = [row.split() for row in rows[-min(count, 100) :]]
        return replace(mesh, warnings=check_last_row(ending))
    return mesh


def read_gltf(path: Path) -> Stored:
    data = path.read_bytes()
    if data.startswith(b"glTF"):
        size, json_size = struct.unpack_from("<II", data, 8)
        check_count(len(data), size, "bytes")
        data = data[20 : 20 + json_size]
    tree = json.loads(as_text(data))
    if str(tree.get("asset", {}).get("version", 2)).startswith("1"):
        raise ClarkeError("it is glTF 1: export it as glTF 2")
    for buffer in tree.get("buffers", []):
        if not (address := buffer.get("uri", "data:")).startswith("data:"):
            if not (beside := path.parent / unquote(address)).is_file():
                raise ClarkeError(f"its data {address[:200]!r} is missing")
            check_count(beside.stat().st_size, buffer["byteLength"], f"bytes in {beside.name}")
    modes = [part.get("mode") for mesh in tree.get("meshes", []) for part in mesh["primitives"]]
    if _TRIANGLE_FAN in modes:  # trimesh would leave them out.
        raise ClarkeError("it has triangle fans: export it with plain triangles")
    return replace(read_other(path), up="y", up_remark="is read with y up, as glTF prescribes")
