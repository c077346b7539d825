"""Wavefront OBJ and OFF.

trimesh reads them too, but passes over lines that it does not understand, and takes an OBJ's
negative indices from the end of the whole file.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.endings import (
    DOUBT,
    check_count,
    check_last_face,
    cut_in_last_line,
    is_unended,
)
from clarke_core._formats.files.geometry.polygons import from_polygons
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.text import as_text
from clarke_core._robot import Array

_COMMENT = re.compile(r"#.*")
_CONTINUATION = re.compile(r"(?<=[\d\s])\\\n")
_STATED_FACES = re.compile(r"^# Faces: (\d+)$", re.MULTILINE)  # By MeshLab.
_SPARE = "may be cut short, as no face uses its last vertices: delete them if it is whole"


def read_obj(path: Path) -> Stored:
    text = as_text(path.read_bytes())
    points: list[list[str]] = []
    corners: list[int] = []
    sizes: list[int] = []
    loose: list[int] = []  # The vertices of lines and points.
    last = [""]
    for line in _CONTINUATION.sub(" ", _COMMENT.sub("", text)).split("\n"):
        if not (words := line.split()):
            continue
        last = words
        if words[0] == "v":
            points.append(words[1:4])
        elif words[0] == "f":
            corners += _indices(words, len(points))
            sizes.append(len(words) - 1)
        elif words[0] in ("l", "p"):
            loose += _indices(words, len(points))
        elif words[0] == "surf":
            raise ClarkeError("it has free-form surfaces: export them as polygons")
    if last[0] == "f" and len(last) < 4:
        raise ClarkeError("it is cut short: its last face has fewer than three corners")
    vertices = _vertices(points)
    if not sizes:
        return Stored(vertices, warnings=(DOUBT,) * is_unended(text))
    if stated := _STATED_FACES.search(text, 0, 1000):
        check_count(sum(sizes) - 2 * len(sizes), int(stated[1]), "faces, by its opening comment")
    faces = from_polygons(vertices, corners, sizes)
    # An OBJ counts nothing, but lists its vertices before the faces that use them.
    has_spare = max(corners + loose) < len(points) - 1
    warnings: tuple[str, ...] = (_SPARE,) * has_spare
    if is_unended(_COMMENT.sub("", text[-1000:])):
        if has_spare or (last[0] == "f" and last[-1].count("/") < last[1].count("/")):
            raise cut_in_last_line()
        warnings = (DOUBT,)
        if last[0] == "f":
            warnings = check_last_face(Stored(vertices, faces), corners[-sizes[-1] :], first=1)
    used, inverse = np.unique(faces, return_inverse=True)
    return Stored(vertices[used], inverse.reshape(-1, 3), warnings=warnings)


def _indices(words: list[str], count: int) -> list[int]:
    """An OBJ numbers its vertices from 1, or back from the `count` that have come so far."""
    numbers = [int(word.partition("/")[0]) for word in words[1:]]
    return [number + count if number < 0 else number - 1 for number in numbers]


def read_off(path: Path) -> Stored:
    text = _COMMENT.sub("", as_text(path.read_bytes()))
    if not (keyword := re.match(r"\s*(ST)?C?N?OFF", text)):
        raise ClarkeError("it does not begin with OFF")
    counts, *rows = filter(None, map(str.split, text[keyword.end() :].split("\n")))
    vertex_count, face_count = int(counts[0]), int(counts[1])
    check_count(len(rows), vertex_count + face_count, "lines of vertices and faces")
    vertices = _vertices([row[:3] for row in rows[:vertex_count]])
    rows = rows[vertex_count : vertex_count + face_count]
    if not rows:
        return Stored(vertices, warnings=(DOUBT,) * is_unended(text))
    sizes = [int(row[0]) for row in rows]
    check_count(len(rows[-1]) - 1, sizes[-1], "last face's corners")
    corners = [int(w) for row, size in zip(rows, sizes, strict=True) for w in row[1 : size + 1]]
    mesh = Stored(vertices, from_polygons(vertices, corners, sizes))
    if is_unended(text):
        return replace(mesh, warnings=check_last_face(mesh, corners[-sizes[-1] :]))
    return mesh


def _vertices(rows: list[list[str]]) -> Array:
    if rows:
        check_count(len(rows[-1]), 3, "last vertex's coordinates")
    return np.array(rows, dtype=float).reshape(len(rows), 3)
