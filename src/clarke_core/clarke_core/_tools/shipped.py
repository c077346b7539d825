"""The robots, scenes, paths and pads' mappings that come with the whole stack, by name."""

import os
from pathlib import Path

from clarke_core._errors import ClarkeError, unknown

_PLACES = {
    "robot": ("config", ".yaml"),
    "scene": ("scenes", ".yaml"),
    "path": ("scenes", ".csv"),
    "mapping": ("teleop", ".yaml"),
}


def find_file(kind: str, name: str) -> str:
    """Return the file of the shipped "robot", "scene", "path" or "mapping" `name`, or `name`.

    A file of the user's wins. ROS 2 lists its installations in a variable, so this needs no ROS.
    """
    is_own = os.path.exists(name) and not os.path.isdir(name)
    if is_own or not name or os.sep in name:
        return name
    folder, suffix = _PLACES[kind]
    shipped: dict[str, Path] = {}
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        for path in sorted(Path(prefix, "share", "clarke_bringup", folder).glob(f"*{suffix}")):
            shipped.setdefault(path.stem, path)
    if found := shipped.get(name.removesuffix(suffix)):
        return str(found)
    if shipped and not Path(name).suffix and not os.path.isdir(name):
        raise ClarkeError(unknown(f"file or shipped {kind}", name, shipped))
    return name
