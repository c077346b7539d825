"""Unpacking as much of compressed data as there is."""

import io
import sys
from contextlib import suppress
from typing import BinaryIO

from clarke_core._formats.logs.extra import require_extra
from clarke_core._formats.logs.storage.contents import Damage

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {"zstd": _ZSTD, "lz4": "lz4.frame"}


def unpack_into(target: BinaryIO, source: BinaryIO, compression: str) -> None:
    """Data that ends too soon is no error here, since the format within shows that."""
    if compression not in _MODULES:
        raise Damage(f"has the unknown compression {compression[:20]!r}")
    module = require_extra(_MODULES[compression], "reading a compressed bag")
    try:
        with module.open(source) as unpacked, suppress(EOFError):
            while block := unpacked.read1(io.DEFAULT_BUFFER_SIZE):
                target.write(block)
    except getattr(module, "ZstdError", RuntimeError) as error:
        raise Damage(f"is damaged ({error})") from None


def unpack(data: bytes, compression: str) -> bytes:
    target = io.BytesIO()
    unpack_into(target, io.BytesIO(data), compression)
    return target.getvalue()


def plain_message(data: bytes) -> bytes:
    """rosbag2 may compress each message by itself. A plain one begins with a zero, as CDR does."""
    return unpack(data, "zstd") if data.startswith(_ZSTD_MAGIC) else data
