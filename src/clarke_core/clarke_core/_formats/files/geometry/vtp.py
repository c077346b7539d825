"""VTK's XML PolyData, as ParaView, 3D Slicer and vmtk write it. VTK itself takes 500 MB."""

import base64
import lzma
import re
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.endings import check_count
from clarke_core._formats.files.geometry.polygons import from_polygons, from_strips, joined
from clarke_core._formats.files.geometry.stored import SPACES, Stored, numbered
from clarke_core._formats.files.text import as_text
from clarke_core._robot import Array

Cells = dict[str, tuple[Array, Array]]  # For Polys, Strips and Lines: their corners and sizes.

_MAX_ARRAY_BYTES = 256 << 20
_DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


def read_vtp(path: Path) -> Stored:
    file = _File(path.read_bytes())
    mesh = from_pieces(_piece(file, piece) for piece in file.root.iterfind("PolyData/Piece"))
    mark = file.root.find("PolyData/FieldData/*[@Name='SPACE']")  # Of 3D Slicer.
    space = "" if mark is None else file.array(mark).tobytes().rstrip(b"\0").decode("latin-1")
    return replace(mesh, space=space if space in SPACES else "")


def from_pieces(pieces: Iterable[tuple[Array, Cells]]) -> Stored:
    """Return the mesh and the lines of PolyData, from each piece's vertices and cells."""
    parts, lines, first = [], [], 0
    for vertices, cells in pieces:
        faces = [from_polygons(vertices, *cells["Polys"]), from_strips(vertices, *cells["Strips"])]
        parts.append((vertices, np.concatenate(faces), np.eye(4)))
        corners, sizes = cells["Lines"]
        if sizes.sum() != len(corners) or not ((corners >= 0) & (corners < len(vertices))).all():
            raise ClarkeError(f"it is damaged: its lines do not fit its {len(vertices):,} points")
        lines += np.split(first + corners.astype(np.int64), np.cumsum(sizes))[:-1]
        first += len(vertices)
    return replace(joined(parts), lines=numbered(lines))


def _piece(file: "_File", piece: Element) -> tuple[Array, Cells]:
    def array(where: str, size: int) -> Array:
        found = piece.find(where)
        values = np.empty(0) if found is None or not size else file.array(found)
        if len(values) != size:
            raise ClarkeError(f"it is damaged: {where} has {len(values):,} of {size:,} numbers")
        return values

    count = int(piece.attrib["NumberOfPoints"])
    vertices, cells = array("Points/DataArray", 3 * count).reshape(-1, 3).astype(float), {}
    for kind in ("Polys", "Strips", "Lines"):
        ends = array(f"{kind}/DataArray[@Name='offsets']", int(piece.get(f"NumberOf{kind}", 0)))
        corners = array(f"{kind}/DataArray[@Name='connectivity']", int(ends.max(initial=0)))
        cells[kind] = corners, np.diff(ends.astype(np.int64), prepend=0)
    return vertices, cells


class _File:
    """The XML, and the data that may be appended within it as bytes that are no XML."""

    def __init__(self, data: bytes) -> None:
        if b"</VTKFile>" not in data[-1000:]:
            raise ClarkeError("it is cut short, or no VTK XML: it does not end with </VTKFile>")
        self._appended, self._is_raw = b"", False
        if start := re.search(rb"(<AppendedData[^>]*>)\s*_", data):
            self._appended = data[start.end() : data.rindex(b"</AppendedData>")]
            self._is_raw = b"raw" in start[1]
            data = data[: start.start()] + b"</VTKFile>"
        self.root = fromstring(as_text(data).strip())
        if (kind := self.root.get("type")) != "PolyData":
            raise ClarkeError(f"it holds {kind}, not PolyData: extract its surface first")

    def array(self, element: Element) -> Array:
        kind, form = self._kind(element.attrib["type"]), element.get("format")
        text = " ".join([element.text or "", *(child.tail or "" for child in element)])
        if form == "ascii":
            return np.array(text.split(), dtype=kind)
        if form == "appended":
            start = int(element.attrib["offset"])
            starts = [int(other.attrib["offset"]) for other in self.root.iterfind(".//*[@offset]")]
            data = self._appended[start : min((s for s in starts if s > start), default=None)]
        else:
            data = text.encode()
        if form != "appended" or not self._is_raw:
            # The header and the data may each be encoded, and padded, on their own.
            data = b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(data.split()))))
        return np.frombuffer(self._unpacked(data), kind)

    def _kind(self, name: str) -> "np.dtype[Any]":
        kind = np.dtype("u1" if name == "String" else name.lower())
        return kind.newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def _unpacked(self, data: bytes) -> bytes:
        word = self._kind(self.root.get("header_type", "UInt32"))
        first = int(np.frombuffer(data, word, 1)[0])
        if not (compressor := self.root.get("compressor")):  # The header is the data's size.
            check_count(len(data) - word.itemsize, first, "bytes in an array")
            return data[word.itemsize : word.itemsize + first]
        if compressor not in _DECOMPRESSORS:
            raise ClarkeError(f"it needs {compressor[:40]}: save it with ZLib, LZMA or none")
        # Else it is the number of blocks, the size of one and of the last, and each packed size.
        _, block_size, _, *sizes = np.frombuffer(data, word, 3 + first).tolist()
        if first * block_size > _MAX_ARRAY_BYTES:
            raise ClarkeError(f"an array is larger than the limit of {_MAX_ARRAY_BYTES >> 20} MiB")
        start, blocks = word.itemsize * (3 + first), []
        for size in sizes:
            packed, start = data[start : start + size], start + size
            blocks.append(_DECOMPRESSORS[compressor]().decompress(packed, block_size + 1))
        return b"".join(blocks)
