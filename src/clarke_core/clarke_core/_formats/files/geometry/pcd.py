"""The Point Cloud Library's PCD: as text, binary or compressed."""

import re
import struct
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError, require
from clarke_core._formats.files.geometry.endings import check_count, check_last_row, is_unended
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.text import as_text
from clarke_core._planning.scene import check_size


def read_pcd(path: Path) -> Stored:
    data = path.read_bytes()
    if not (end := re.search(rb"^DATA +(\w+) *\r?\n", data, re.MULTILINE)):
        raise ClarkeError("it is cut short, or no PCD: it has no line 'DATA'")
    lines = filter(None, map(str.split, as_text(data[: end.start()]).split("\n")))
    header = {words[0]: words[1:] for words in lines}
    encoding, body, fields = end[1].decode(), data[end.end() :], header["FIELDS"]
    if not {"x", "y", "z"} <= set(fields):
        raise ClarkeError(f"it needs the fields x, y and z, but has {' '.join(fields)[:100]}")
    count = int(header["POINTS"][0])
    check_size(points=count)
    axes = [fields.index(axis) for axis in "xyz"]
    repeats = np.array(header.get("COUNT", [1] * len(fields)), dtype=np.int64)
    if encoding == "ascii" or not count:
        places = np.append(0, np.cumsum(repeats))
        return _text_points(as_text(body), count, places[axes].tolist(), int(places[-1]))
    offsets = np.append(0, np.cumsum(repeats * np.array(header["SIZE"], dtype=np.int64)))
    kinds = [f"<{header['TYPE'][axis].lower()}{header['SIZE'][axis]}" for axis in axes]
    size = count * int(offsets[-1])
    if encoding == "binary":  # Point by point.
        check_count(len(body), size, "bytes of points")
        starts, strides = offsets[axes], [offsets[-1]] * 3
    elif encoding == "binary_compressed":  # Field by field.
        body = _decompressed(body, size)
        starts, strides = count * offsets[axes], np.diff(offsets)[axes].tolist()
    else:
        raise ClarkeError(f"its DATA is {encoding[:40]}, not ascii, binary or binary_compressed")
    columns = zip(kinds, starts, strides, strict=True)
    return Stored(np.column_stack([np.ndarray(count, k, body, at, (by,)) for k, at, by in columns]))


def _text_points(text: str, count: int, places: list[int], width: int) -> Stored:
    rows = [row for row in map(str.split, text.split("\n")) if row]
    check_count(len(rows), count, "points")
    if len(rows) > count:
        raise ClarkeError(f"it has {len(rows):,} points, but its header counts {count:,}")
    if rows:
        check_count(len(rows[-1]), width, "last line's numbers")
    is_doubtful = is_unended(text) and width - 1 in places
    points = np.array([[row[place] for place in places] for row in rows], dtype=float)
    return Stored(points, warnings=check_last_row(rows[-100:]) if is_doubtful else ())


def _decompressed(body: bytes, size: int) -> bytes:
    packed, unpacked = struct.unpack_from("<II", body)
    check_count(len(body) - 8, packed, "bytes of points")
    lzf = require("lzf", "reading a compressed .pcd", package="python-neo-lzf")
    data: bytes | None = lzf.decompress(body[8 : 8 + packed], size) if unpacked == size else None
    if data is None or len(data) != size:
        raise ClarkeError(f"it is damaged: its points do not unpack to {size:,} bytes")
    return data
