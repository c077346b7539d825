"""The tree of frames that TF describes, for nodes and for bags."""

from clarke_core._formats.transforms.buffer import (
    FRAME_RULE,
    FRAME_SYNTAX,
    WORLD,
    TransformBuffer,
    as_frame,
)
from clarke_core._formats.transforms.link import Link, PendingTransform
from clarke_core._formats.transforms.measuring import (
    begins_the_model,
    frame_names,
    measured_link,
    turned,
)
