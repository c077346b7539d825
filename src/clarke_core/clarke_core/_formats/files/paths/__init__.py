"""The files of paths. The readers are those of a scene's clouds and meshes."""

from clarke_core._formats.files.paths.path_file import FRAMES, PathOptions, load_path, read_path
