"""Text files as people save them."""

import codecs
import os
from pathlib import Path

from clarke_core._errors import ClarkeError

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: FilePath, max_bytes: int) -> str:
    """Return a file's text with plain line ends, from UTF-8, -16, -32 or a Windows code page."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ClarkeError(f"{path}: cannot read it: {error.strerror}") from None
    if len(data) > max_bytes:
        raise ClarkeError(f"{path}: the file is larger than the limit of {max_bytes >> 10} KiB")
    try:
        text = as_text(data)
    except UnicodeDecodeError as error:
        raise ClarkeError(f"{path}: damaged {error.encoding} text at byte {error.start}") from None
    if "\0" in text:
        raise ClarkeError(f"{path}: not a text file")
    return text


def as_text(data: bytes) -> str:
    """Return the text of a file's bytes, with plain line ends."""
    return _decode(data).lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Outside comments only ° and µ matter, and the Windows code pages agree on those.
        return data.decode("cp1252", errors="replace")
