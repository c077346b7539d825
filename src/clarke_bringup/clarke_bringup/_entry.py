"""Where the executables begin."""

from clarke_core._entry import start


def container() -> int:
    return start("clarke_bringup._container")


def demo() -> int:
    return start("clarke_bringup._demo")


def up() -> int:
    return start("clarke_bringup._up")
