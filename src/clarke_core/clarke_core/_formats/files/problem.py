"""A mistake in a file, and the one way to say where it is."""

from collections.abc import Iterator
from contextlib import contextmanager

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.text import FilePath


class Problem(ClarkeError):
    """A mistake on a line of a file, whose reader need not know the path. Line 0 is none."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def location(path: FilePath, line: int) -> str:
    return f"{path}:{line}" if line else f"{path}"


@contextmanager
def located(path: FilePath | None) -> Iterator[None]:
    """Begin a refusal with the path, and with a `Problem`'s line. A mapping of keys has neither."""
    try:
        yield
    except ClarkeError as error:
        line = error.line if isinstance(error, Problem) else 0
        prefix = "" if path is None else f"{location(path, line)}: "
        raise ClarkeError(f"{prefix}{error}") from None
