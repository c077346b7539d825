"""A rosbag2 folder that can be opened at any moment, since nobody may get to close it."""

from bisect import bisect_right
from collections import deque
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any

import yaml

from clarke_core._formats.logs import METADATA, ROBOT_COPY, UNFINISHED
from clarke_nodes._recording.definitions import LATCHED, definition, type_name
from clarke_nodes._recording.mcap_file import McapFile
from clarke_nodes._ros.topic import Topic

_TIME = itemgetter(0)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class BagWriter:
    """The first `flush` makes the files. After an OSError, only `close` may be called."""

    def __init__(self, folder: Path, namespace: str, robot_text: str) -> None:
        self._folder, self._namespace, self._robot_text = folder, namespace.rstrip("/"), robot_text
        self._path = folder / f"{folder.name}_0.mcap"  # `ros2 bag reindex` needs the number.
        self._file: McapFile | None = None
        self._waiting: deque[tuple[int, Topic[Any], bytes]] = deque()
        self._channels: dict[str, tuple[int, dict[str, str]]] = {}

    def add(self, topic: Topic[Any], time: int, data: bytes) -> None:
        """Any thread may add a message. `time` [ns] is when it was seen."""
        self._waiting.append((time, topic, data))

    def flush(self, until: float) -> None:
        """Write the messages that were seen up to a time."""
        taken = sorted((self._waiting.popleft() for _ in range(len(self._waiting))), key=_TIME)
        due = bisect_right(taken, until, key=_TIME)
        self._waiting.extendleft(reversed(taken[due:]))
        if due:
            file = self._file or self._begin()
            for time, topic, data in taken[:due]:
                file.add(self._channel(file, topic), time, data)
            file.flush()
            self._describe(file, UNFINISHED)

    def finish(self) -> None:
        self.flush(float("inf"))
        if self._file:
            self._file.finish()
            self._describe(self._file, {})

    def close(self, keep: bool) -> None:
        """Unless it is to `keep` its files, it leaves the folder empty for another try."""
        if self._file:
            self._file.close()
            for name in () if keep else (self._path.name, METADATA, ROBOT_COPY):
                with suppress(OSError):
                    (self._folder / name).unlink()

    def _begin(self) -> McapFile:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._file = McapFile(self._path)
        (self._folder / ROBOT_COPY).write_text(self._robot_text, encoding="utf-8")
        return self._file

    def _channel(self, file: McapFile, topic: Topic[Any]) -> int:
        if topic.name not in self._channels:
            name = topic.name if topic.name[0] == "/" else f"{self._namespace}/{topic.name}"
            kind, qos = type_name(topic.type), {"offered_qos_profiles": LATCHED * topic.latched}
            entry = {"name": name, "type": kind, "serialization_format": "cdr", **qos}
            number = file.add_channel(name, kind, definition(topic.type), qos)
            self._channels[topic.name] = number, entry | {"type_description_hash": ""}
        return self._channels[topic.name][0]

    def _describe(self, file: McapFile, custom_data: dict[str, str]) -> None:
        """Write the metadata, in the version that Jazzy began with and Humble still reads."""

        def span() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": file.first},
                "duration": {"nanoseconds": file.last - file.first},
                "message_count": file.counts.total(),
            }

        information = {
            "version": 8,
            "storage_identifier": "mcap",
            **span(),
            "topics_with_message_count": [
                {"topic_metadata": entry, "message_count": file.counts[number]}
                for number, entry in self._channels.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **span()}],
            "custom_data": custom_data,
            "ros_distro": "",
        }
        text = yaml.dump({"rosbag2_bagfile_information": information}, None, _DUMPER)
        # Not through `replacing`, which waits for the disk: messages would pile up meanwhile.
        scratch = self._folder / f".{METADATA}"
        try:
            scratch.write_text(text, encoding="utf-8")
            scratch.replace(self._folder / METADATA)
        finally:
            scratch.unlink(missing_ok=True)
