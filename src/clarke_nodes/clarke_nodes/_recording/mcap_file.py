"""An MCAP file that is whole after every write. See https://mcap.dev/spec."""

import io
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from mcap.data_stream import RecordBuilder
from mcap.records import Channel, DataEnd, Footer, Schema, Statistics
from mcap.writer import MCAP0_MAGIC, Writer

_NO_CHUNK_LIMIT = 1 << 62  # Only `flush` ends a chunk, so that the chunks can be counted.


class _Unwritten(io.BytesIO):
    """What the library has put out since the file had `start` bytes of data."""

    start = 0

    def tell(self) -> int:
        return self.start + super().tell()


class McapFile:
    """Each `flush` appends a chunk, and then an end which the next one overwrites.

    Many readers refuse a file without its end and its summary, which the library writes only once.
    The provisional end lacks the index of the chunks, so it does not grow with the run.
    """

    def __init__(self, path: Path) -> None:
        self.counts: Counter[int] = Counter()  # Of each channel's messages.
        self.first = self.last = 0  # Their times [ns].
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._unwritten, self._end = _Unwritten(), b""
        self._schemas: dict[str, Schema] = {}
        self._channels: list[Channel] = []
        self._chunks = 0
        self._writer = Writer(self._unwritten, chunk_size=_NO_CHUNK_LIMIT)
        self._writer.start("ros2")

    def add_channel(self, topic: str, kind: str, definition: str, metadata: dict[str, str]) -> int:
        if kind not in self._schemas:
            data = definition.encode()
            number = self._writer.register_schema(kind, "ros2msg", data)
            self._schemas[kind] = Schema(number, data, "ros2msg", kind)
        schema = self._schemas[kind].id
        number = self._writer.register_channel(topic, "cdr", schema, metadata)
        self._channels.append(Channel(number, topic, "cdr", metadata, schema))
        return number

    def add(self, channel: int, time: int, data: bytes) -> None:
        """Each time is later than the one before.

        A reader without an index takes the file's order, and `ros2 bag play` shuffles equal times.
        """
        self.last = max(self.last + 1, time)
        self.first = self.first or self.last
        self.counts[channel] += 1
        self._writer.add_message(channel, self.last, data, self.last)

    def flush(self) -> None:
        """Write what has been added, which is at least one message."""
        self._writer.flush()  # type: ignore[no-untyped-call]
        self._chunks += 1
        self._write(self._provisional_end())

    def finish(self) -> None:
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._write(b"")
        os.fsync(self._file)

    def close(self) -> None:
        os.close(self._file)

    def _write(self, end: bytes) -> None:
        """After an OSError the file is as it was before, and can only be closed."""
        unwritten = self._unwritten
        try:
            self._replace_from(unwritten.start, unwritten.getvalue() + end)
        except OSError:
            with suppress(OSError):  # The disk has had room for this before.
                self._replace_from(unwritten.start, self._end)
            raise
        unwritten.start, self._end = unwritten.tell(), end
        unwritten.seek(0)
        unwritten.truncate()

    def _replace_from(self, place: int, data: bytes) -> None:
        done = 0
        while done < len(data):
            done += os.pwrite(self._file, data[done:], place + done)
        os.ftruncate(self._file, place + done)

    def _provisional_end(self) -> bytes:
        records = RecordBuilder()
        DataEnd(0).write(records)
        summary = self._unwritten.tell() + records.count
        statistics = Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self.counts,
            chunk_count=self._chunks,
            message_count=self.counts.total(),
            message_end_time=self.last,
            message_start_time=self.first,
            metadata_count=0,
            schema_count=len(self._schemas),
        )
        for record in (*self._schemas.values(), *self._channels, statistics, Footer(summary, 0, 0)):
            record.write(records)
        return bytes(records.end() + MCAP0_MAGIC)  # type: ignore[no-untyped-call]
