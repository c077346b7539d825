"""The folder that a run is recorded to. This is asked before any node starts."""

import os
from pathlib import Path

from clarke_core import ClarkeError
from clarke_core._errors import require
from clarke_core._formats.files import check_outputs


def new_folder(name: str) -> Path:
    """Return the absolute path of a folder that is empty or can be made. Nothing is made yet."""
    for library in ("mcap", "rosbags"):
        require(library, "recording a run")
    folder = Path(os.path.abspath(os.path.expanduser(name)))
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise ClarkeError(f"{name} exists, and is never overwritten: record to a new folder")
        check_outputs([folder / "metadata.yaml"])
    except OSError as error:
        raise ClarkeError(f"cannot record to {name}: {error.strerror}") from None
    return folder
