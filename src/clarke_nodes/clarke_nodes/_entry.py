"""Where the executables begin: `client`, and `<name>_node` for each node."""

from collections.abc import Callable

from clarke_core._entry import start


def client() -> int:
    return start("clarke_nodes._client.command")


def __getattr__(name: str) -> Callable[[], int]:
    if not name.endswith("_node"):
        raise AttributeError(name)
    return lambda: start("clarke_nodes._executables", name.removesuffix("_node"))
