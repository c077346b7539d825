"""The tree of frames that TF describes, for nodes and for bags."""

from clarke_core._transforms.buffer import FRAME_RULE, FRAME_SYNTAX, TransformBuffer, as_frame
from clarke_core._transforms.link import Link, PendingTransform

__all__ = [
    "FRAME_RULE",
    "FRAME_SYNTAX",
    "Link",
    "PendingTransform",
    "TransformBuffer",
    "as_frame",
]
