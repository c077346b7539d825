"""Loads each of a package's public names on its first use.

So a command can see to Ctrl-C before, and a node imports only what it needs.
"""

import importlib
from collections.abc import Callable

TYPE_CHECKING = False  # Type checkers go by the name, and typing is slow to import.


def on_first_use(
    namespace: dict[str, object],
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return `__getattr__` and `__dir__` for a package whose names are in its `_public` module."""
    package = namespace["__name__"]
    public = f"{package}._public"
    homes: dict[str, str] = {}

    def load() -> dict[str, str]:
        if not homes:
            homes.update(_imports_of(public), __all__=public)
        return homes

    def get(name: str) -> object:
        if (name != "__all__" and name.startswith("_")) or name not in load():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return namespace.setdefault(name, getattr(importlib.import_module(homes[name]), name))

    return get, lambda: sorted({*namespace, *load()})


def _imports_of(module: str) -> dict[str, str]:
    """Return where a module imports each of its names from, without running it."""
    import ast
    from importlib.util import find_spec

    source = find_spec(module).loader.get_source(module)  # type: ignore[union-attr]
    lines = (line for line in ast.parse(source).body if isinstance(line, ast.ImportFrom))
    return {alias.name: str(line.module) for line in lines for alias in line.names}
