"""An MCAP file, read from its start, so that it needs no summary. See https://mcap.dev/spec."""

import mmap
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from clarke_core._formats.logs.storage.compression import plain_message, unpack
from clarke_core._formats.logs.storage.contents import Contents, Damage

_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_RECORD = struct.Struct("<BQ")  # Opcode and length.
_CUT = "is cut short, as when its recorder is killed"


def read_mcap(path: Path, contents: Contents) -> None:
    """Add a file's messages. Those before a `Damage` are kept."""
    with path.open("rb") as file:
        if (start := file.read(len(_MAGIC))) != _MAGIC:
            raise Damage(_CUT if _MAGIC.startswith(start) else "is no MCAP file")
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            try:
                _read(_records(data, len(_MAGIC)), contents)
            except (struct.error, KeyError, UnicodeDecodeError):
                raise Damage("is damaged") from None


def _read(records: Iterator[tuple[int, bytes]], contents: Contents) -> None:
    kinds, channels = {0: ""}, {}
    for opcode, body in records:
        if opcode == _SCHEMA:
            kinds[struct.unpack_from("<H", body)[0]] = _string(body, 2)
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            topic, kind = channels[channel] = _string(body, 4), kinds[schema]
            contents.topics[topic] = kind
        elif opcode == _MESSAGE:
            channel, _, recorded, _ = struct.unpack_from("<HIQQ", body)
            topic, kind = channels[channel]
            if contents.keeps(topic, kind):
                contents.messages.append((recorded, topic, kind, plain_message(body[22:])))
        elif opcode in (_DATA_END, _FOOTER):
            return
    raise Damage(_CUT)


def _records(data: bytes | mmap.mmap, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield the opcode and the body of each whole record, with those of a chunk in its place."""
    while start + _RECORD.size <= len(data):
        opcode, size = _RECORD.unpack_from(data, start)
        end = start + _RECORD.size + size
        body, start = data[start + _RECORD.size : end], end
        # No opcode is zero. A power cut leaves zeros, which may begin within this record.
        is_whole = len(body) == size and data[end : end + 1] != b"\0"
        if opcode == _CHUNK:
            yield from _chunk(body, is_whole)
        elif is_whole:
            yield opcode, body
        if not is_whole:
            raise Damage(_CUT)


def _chunk(body: bytes, is_whole: bool) -> Iterator[tuple[int, bytes]]:
    size, checksum = struct.unpack_from("<QI", body, 16)
    compression = _string(body, 28)
    (length,) = struct.unpack_from("<Q", body, 32 + len(compression))
    data = body[40 + len(compression) :][:length]
    data = unpack(data, compression) if compression else data
    if is_whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise Damage("is damaged (a chunk has the wrong size or checksum)")
    yield from _records(data if is_whole else data.rstrip(b"\0"))


def _string(body: bytes, start: int) -> str:
    (size,) = struct.unpack_from("<I", body, start)
    return body[start + 4 : start + 4 + size].decode()
