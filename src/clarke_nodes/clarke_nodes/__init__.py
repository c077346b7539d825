"""ROS 2 nodes for continuum robots. The public Python names are those of `_public`."""

from clarke_core._lazy import TYPE_CHECKING, on_first_use

if TYPE_CHECKING:
    from clarke_nodes._public import *  # noqa: F403
else:
    __getattr__, __dir__ = on_first_use(globals())
