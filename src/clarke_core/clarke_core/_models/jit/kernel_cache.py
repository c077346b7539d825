"""numba's cache on disk, made to survive a power cut and a full disk, and to compile only once."""

import contextlib
import gc
import os
import time
from collections.abc import Iterator

from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

_PATIENCE = 180.0  # s for another process, which may be frozen.


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    sources = ""

    def _index_key(self, signature: object, codegen: object) -> object:
        return super()._index_key(signature, codegen), self.sources

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file may raise anything.
            try:
                self.flush()  # Saving reads the index too.
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: object, result: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, result)


def cache_on_disk(dispatcher: Dispatcher, sources: str = "") -> None:
    """Do as `cache=True` does, but compile again where the cache cannot be read or written.

    A process waits for another that compiles in the same folder, and then loads its result.
    """
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written.
        cache = dispatcher._cache = _ForgivingCache(dispatcher.py_func)
        cache.sources, load_or_compile = sources, dispatcher.compile

        def in_turn(signature: object) -> object:
            with _locked(cache.cache_path), _without_gc():
                return load_or_compile(signature)

        dispatcher.compile = in_turn


@contextlib.contextmanager
def _without_gc() -> Iterator[None]:
    """The compiler makes millions of objects, and looking at them takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    """Lock the folder itself, which leaves no file behind."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):  # Windows, or a disk without locks.
            import fcntl

            file, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + _PATIENCE
            stack.callback(os.close, file)
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.02)
        yield
