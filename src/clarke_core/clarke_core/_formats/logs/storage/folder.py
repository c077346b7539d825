"""Which files a bag has, and their messages in the order of recording."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.storage.compression import unpack_into
from clarke_core._formats.logs.storage.contents import Contents, Damage
from clarke_core._formats.logs.storage.mcap import read_mcap
from clarke_core._formats.logs.storage.sqlite import read_sqlite

_READERS = {".mcap": read_mcap, ".db3": read_sqlite}
_PACKED = ".zstd"  # Follows the name of a file that rosbag2 has compressed as a whole.
_STORAGES = tuple(suffix + end for suffix in _READERS for end in ("", _PACKED))
METADATA = "metadata.yaml"
ROBOT_COPY = "robot.yaml"  # Our recorder leaves it beside the bag, for people and their commands.
UNFINISHED = {"clarke": "unfinished"}  # The metadata's custom_data, until our recorder has ended.


def is_bag(path: str) -> bool:
    return Path(path).is_dir() or path.endswith((*_STORAGES, METADATA))


def bag_files(folder: Path) -> list[Path]:
    """Return all files in a folder that belong to a bag."""
    patterns = (METADATA, ROBOT_COPY, *(f"*{suffix}*" for suffix in _READERS))
    return [file for pattern in patterns for file in folder.glob(pattern)]


def read_bag(path: Path, keeps: Callable[[str, str], bool]) -> Contents:
    """Return the messages whose topic and type it `keeps`, as far as the files can be read."""
    contents, damages = Contents(cache(keeps)), []
    for file in _storages(path, contents.notes):
        before = len(contents.messages)
        try:
            _read_file(file, contents)
        except Damage as damage:
            times = [message[0] for message in contents.messages[before:]]
            span = 1e-9 * (max(times, default=0) - min(times, default=0))
            damages.append(f"{file.name} {damage}")
            contents.notes.append(
                f"{damages[-1]}: {len(times)} messages of its first {span:.1f} s are read, "
                "and the rest is lost"
            )
        except OSError as error:
            raise ClarkeError(f"{file}: cannot read it: {error.strerror}") from None
    if damages and not contents.messages:
        raise ClarkeError(f"{path}: cannot read it as a ROS 2 bag: {damages[0]}")
    contents.messages.sort(key=lambda message: message[0])
    return contents


def _read_file(file: Path, contents: Contents) -> None:
    if file.suffix != _PACKED:
        _READERS[file.suffix](file, contents)
        return
    with TemporaryDirectory() as scratch:
        plain = Path(scratch, file.stem)
        with file.open("rb") as source, plain.open("wb") as target:
            unpack_into(target, source, "zstd")
        _read_file(plain, contents)


def _storages(path: Path, notes: list[str]) -> list[Path]:
    if not path.exists():
        raise ClarkeError(f"{path}: cannot read it: No such file or directory")
    if path.is_file() and path.name.endswith(_STORAGES):
        return [path]
    folder = path if path.is_dir() else path.parent
    if listed := _listed(folder, notes):
        return listed
    files = [file for file in bag_files(folder) if file.name.endswith(_STORAGES)]
    if not files:
        raise ClarkeError(f"{path} is a folder, but no ROS 2 bag: it has no .mcap or .db3 file")
    notes.append(
        f"there is no usable {METADATA}, so all of its files are read. "
        "If the recorder was killed, its last messages are missing"
    )
    # The recorder deletes a file only once it has compressed all of it.
    files = [file for file in files if file.with_suffix("") not in files]
    return sorted(files, key=lambda file: (len(file.name.partition(".")[0]), file.name))


def _listed(folder: Path, notes: list[str]) -> list[Path]:
    """Return the files that the metadata lists. `ros2 bag record` writes it last."""
    try:
        metadata = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]
        files = [folder / Path(name).name for name in metadata["relative_file_paths"]]
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return []
    if metadata.get("custom_data") == UNFINISHED:
        notes.append("its recorder was killed, ran out of disk or still runs, so it may end early")
    return files if all(file.name.endswith(_STORAGES) for file in files) else []
