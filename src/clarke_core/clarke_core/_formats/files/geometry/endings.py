"""Tells a file that is cut short from a whole one.

Most formats count what they hold. But a text may also be cut within its last number, and then the
only sign is that its last line has no line end. Many whole files have none either, so the rest of
the file must decide. Where it cannot, these checks return a warning.
"""

from collections.abc import Sequence

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._planning.scene import Geometry

DOUBT = "may be cut short, as its last line has no line end: add one if the file is whole"
_FIXED_DECIMALS = 4  # So many in every row were written by a program.


def check_count(found: int, expected: int, what: str) -> None:
    if found < expected:
        raise ClarkeError(f"it is cut short: it has {found:,} of its {expected:,} {what}")


def cut_in_last_line() -> ClarkeError:
    return ClarkeError("it is cut short within its last line: if it is whole, add a line end")


def is_unended(text: str) -> bool:
    return bool(text[text.rfind("\n") + 1 :].strip())


def check_last_row(rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Judge the last of some rows of cells, which has no line end, by those before it."""
    *before, last = rows
    if not before or (len(last) < min(map(len, before)) and len(before) == 1):
        return (DOUBT,)
    if len(last) < min(map(len, before)):
        raise cut_in_last_line()
    *decimals, own = [[len(cell.strip().partition(".")[2]) for cell in row] for row in rows]
    usual = decimals[0]
    is_fixed = len(before) > 1 and all(row == usual for row in decimals) and own[:-1] == usual[:-1]
    if is_fixed and usual[-1] >= _FIXED_DECIMALS and own[-1] < usual[-1]:
        raise cut_in_last_line()
    *lengths, length = [len(row[-1].strip(" +-")) for row in rows]
    return (DOUBT,) if length < max(lengths) else ()


def check_last_face(mesh: Stored, corners: Sequence[int], first: int = 0) -> tuple[str, ...]:
    """Judge a face that has no line end. The file numbers its vertices from `first`."""
    faces, count = np.asarray(mesh.faces), len(mesh.vertices)
    # A corner that has lost digits leaves a hole, on whose rim the right one lies.
    rims = []
    for neighbour in (corners[0], corners[-2]):
        others, uses = np.unique(faces[(faces == neighbour).any(axis=1)], return_counts=True)
        rims.append(set(others[uses % 2 == 1].tolist()))
    suspects = (rims[0] & rims[1] | {count - 1} - {faces.max()}) - set(corners)
    if any(str(vertex + first).startswith(str(corners[-1] + first)) for vertex in suspects):
        raise cut_in_last_line()
    return () if Geometry(mesh.vertices, faces).is_closed else (DOUBT,)
