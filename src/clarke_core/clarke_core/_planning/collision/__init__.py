"""The room between a robot's body and a scene, and proofs that a motion keeps it."""

from clarke_core._planning.collision.checker import Checker, clearance
from clarke_core._planning.collision.contact import Contact
from clarke_core._planning.collision.gaps import measure
from clarke_core._planning.collision.layout import Body, Work, World
from clarke_core._planning.collision.meshes import interior_for
from clarke_core._planning.collision.shape_paths import shape_errors
from clarke_core._planning.collision.swept_volume import sweep
