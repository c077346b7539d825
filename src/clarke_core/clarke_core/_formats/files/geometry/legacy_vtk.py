"""VTK's older `.vtk` files of PolyData, as text or binary. 3D Slicer saves its models so."""

import re
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.endings import check_count, cut_in_last_line
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.geometry.vtp import from_pieces
from clarke_core._robot import Array

_HEAD = re.compile(rb"# vtk DataFile.*\n.*\n\s*(ASCII|BINARY)\s+DATASET +(\w+)", re.IGNORECASE)
_CELLS = {"POLYGONS": "Polys", "TRIANGLE_STRIPS": "Strips", "LINES": "Lines", "VERTICES": "Verts"}
_SECTIONS = "|".join([*_CELLS, "POINTS", "OFFSETS", "CONNECTIVITY", "POINT_DATA", "CELL_DATA"])
_SECTION = re.compile(rf"^[ \t]*({_SECTIONS}) +.*\n".encode(), re.MULTILINE)
_TYPES = {"float": ">f4", "double": ">f8", "vtktypeint64": ">i8"}
_TYPES |= {"int": ">i4", "vtktypeint32": ">i4"}


def read_legacy_vtk(path: Path) -> Stored:
    file, vertices, cells = _File(path.read_bytes()), np.empty(0), {}
    while (words := file.section()) and not words[0].endswith("_DATA"):
        if words[0] == "POINTS":
            vertices = file.numbers(3 * int(words[1]), words[2])
        else:
            cells[_CELLS[words[0]]] = file.cells(int(words[1]), int(words[2]))
    if not cells:
        raise ClarkeError("it is cut short, or has neither lines, faces nor vertices")
    none = dict.fromkeys(_CELLS.values(), (np.arange(0), np.arange(0)))
    return from_pieces([(vertices.reshape(-1, 3).astype(float), {**none, **cells})])


class _File:
    def __init__(self, data: bytes) -> None:
        if not (head := _HEAD.search(data, 0, 1000)):
            raise ClarkeError("it does not begin as a VTK file does")
        if (kind := head[2].decode()).upper() != "POLYDATA":
            raise ClarkeError(f"it holds {kind[:40]}, not POLYDATA: extract its surface first")
        self._data, self._place, self._is_text = data, head.end(), head[1].upper() == b"ASCII"

    def section(self) -> list[str]:
        """Return the words of the next heading, if there is one."""
        if not (found := _SECTION.search(self._data, self._place)):
            return []
        self._place = found.end()
        return found[0].decode().split()

    def numbers(self, count: int, kind: str) -> Array:
        dtype, rest = np.dtype(_TYPES[kind.lower()]), self._data[self._place :]
        if not self._is_text:
            check_count(len(rest) // dtype.itemsize, count, "numbers in an array")
            self._place += count * dtype.itemsize
            return np.frombuffer(rest, dtype, count)
        words = rest.split(maxsplit=count)
        check_count(len(words), count, "numbers in an array")
        if len(words) == count and not rest[-1:].isspace():
            raise cut_in_last_line()
        return np.array(words[:count], dtype=float).astype(dtype)

    def cells(self, count: int, size: int) -> tuple[Array, Array]:
        """Return their corners and sizes. Before version 5, each size stands before its corners."""
        if self._data[self._place : self._place + 20].lstrip().startswith(b"OFFSETS"):
            offsets = self.numbers(count, self.section()[1])
            return self.numbers(size, self.section()[1]), np.diff(offsets)
        numbers, starts = self.numbers(size, "int"), [0]
        for _ in range(min(count, size)):
            starts.append(starts[-1] + int(numbers[starts[-1]]) + 1)
        return np.delete(numbers, starts[:-1]), numbers[starts[:-1]]
