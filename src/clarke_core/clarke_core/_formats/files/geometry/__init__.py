"""The files of clouds and meshes. Each format's reader returns a `Stored`."""

from clarke_core._formats.files.geometry.arrays import as_geometry
from clarke_core._formats.files.geometry.formats import read_geometry
from clarke_core._formats.files.geometry.stored import SPACES, UP_TURNS, Stored, numbered
