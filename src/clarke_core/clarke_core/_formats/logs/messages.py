"""A bag's messages, which are decoded only when they are asked for."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.extra import require_extra
from clarke_core._formats.logs.storage import read_bag

Message = tuple[int, str, str, bytes]  # The time of recording [ns], the topic, the type, the data.


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


class Messages:
    """Those whose topic and type it `keeps`. `topics` has the type of every topic."""

    def __init__(
        self, path: str, keeps: Callable[[str, str], bool], report: Callable[[str], None]
    ) -> None:
        types = require_extra("rosbags.typesys", "reading a bag")
        # These messages are the same in every distribution, and older bags do not define them.
        self._store = types.get_typestore(types.Stores.ROS2_HUMBLE)
        contents = read_bag(Path(path), keeps)
        for note in contents.notes:
            report(f"{path}: {note}")
        self.path, self.topics, self.all = path, contents.topics, contents.messages

    def of(self, kinds: Collection[str]) -> Iterator[Message]:
        return (message for message in self.all if message[2] in kinds)

    def decode(self, topic: str, data: bytes) -> Any:
        try:
            return self._store.deserialize_cdr(data, self.topics[topic])
        except Exception as error:  # Its generated code fails in many ways.
            raise ClarkeError(f"{self.path}: a message on {topic} is damaged: {error}") from None
