"""Chooses a file's reader by its suffix."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.geometry.collada import read_collada
from clarke_core._formats.files.geometry.legacy_vtk import read_legacy_vtk
from clarke_core._formats.files.geometry.markups import read_markups
from clarke_core._formats.files.geometry.pcd import read_pcd
from clarke_core._formats.files.geometry.stored import Stored
from clarke_core._formats.files.geometry.table import read_table
from clarke_core._formats.files.geometry.text_meshes import read_obj, read_off
from clarke_core._formats.files.geometry.vtp import read_vtp
from clarke_core._formats.files.geometry.with_trimesh import (
    read_gltf,
    read_other,
    read_ply,
    read_stl,
)
from clarke_core._formats.files.problem import located
from clarke_core._formats.files.text import read_text

_MAX_BYTES = 64 << 20
_TABLES = (".asc", ".csv", ".dat", ".fcsv", ".pts", ".tsv", ".txt", ".xyz")
_SPACE = re.compile(rb"SPACE=(LPS|RAS)")  # As 3D Slicer marks a model's header.


def read_geometry(path: Path, is_mesh: bool, columns: Sequence[str | int] = ()) -> Stored:
    """Return all parts of a file as one mesh, or their vertices as a cloud."""
    head, suffix = _head(path), path.suffix.lower()
    if suffix in _TABLES:
        text = read_text(path, _MAX_BYTES)
        with located(path):
            stored = read_table(text, suffix == ".fcsv", columns)
    elif columns:
        raise ClarkeError(f"{path}: only a table has 'columns': {', '.join(_TABLES)}")
    else:
        with located(path):
            stored = _read_by_suffix(path, suffix)
    if mark := _SPACE.search(head):
        stored = replace(stored, space=mark[1].decode())
    faces = np.empty((0, 3)) if stored.faces is None else stored.faces
    return replace(stored, faces=faces if is_mesh else None)


def _read_by_suffix(path: Path, suffix: str) -> Stored:
    try:
        return _READERS.get(suffix, read_other)(path)
    except ClarkeError:
        raise
    except Exception as error:  # Each format and each library has failures of its own.
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise ClarkeError(f"it is cut short or damaged ({cause})") from None


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():  # Opening a pipe would wait for ever.
            raise ClarkeError(f"{path}: it is not a regular file")
        with path.open("rb") as file:
            head, size = file.read(512), path.stat().st_size
    except OSError as error:
        raise ClarkeError(f"{path}: cannot read it: {error.strerror}") from None
    if size > _MAX_BYTES:
        raise ClarkeError(f"{path}: the file is larger than the limit of {_MAX_BYTES >> 20} MiB")
    if not size:
        raise ClarkeError(f"{path}: the file is empty")
    if head.startswith(b"version https://git-lfs"):
        raise ClarkeError(f"{path}: it is a pointer of Git LFS: fetch the file with git lfs pull")
    return head


def _read_npy(path: Path) -> Stored:
    try:
        return Stored(np.asarray(np.load(path, mmap_mode="r")))
    except (ValueError, EOFError) as error:
        raise ClarkeError(f"it is cut short, or not an array of numbers: {error}") from None


_READERS: dict[str, Callable[[Path], Stored]] = {
    ".dae": read_collada,
    ".glb": read_gltf,
    ".gltf": read_gltf,
    ".json": read_markups,
    ".npy": _read_npy,
    ".obj": read_obj,
    ".off": read_off,
    ".pcd": read_pcd,
    ".ply": read_ply,
    ".stl": read_stl,
    ".vtk": read_legacy_vtk,
    ".vtp": read_vtp,
}
