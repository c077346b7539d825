"""numba's cache on disk, made to survive a power cut and a full disk."""

import contextlib

from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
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


def cache_on_disk(dispatcher: Dispatcher) -> None:
    """Do as `cache=True` does, but compile again where the cache cannot be read or written."""
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written.
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
