"""The paper's robot in SoRoMoX, whose backbone runs along x."""

import jax
import numpy as np
from numpy.typing import NDArray

jax.config.update("jax_enable_x64", True)

from soromox.systems import PCS, LinkSpec, PCSStructure  # noqa: E402

Array = NDArray[np.float64]  # Not Clarke's: its import would count towards SoRoMoX's start.

LENGTH, RADIUS, SEGMENTS = 0.07, 0.01, 4
AXES = [1, 2, 0]  # Ours, as theirs.

_LINK = LinkSpec.circular(
    length=LENGTH,
    radius=RADIUS,
    density=1000.0,
    young_modulus=1e6,
    shear_modulus=4e5,
    material_damping_coefficient=1.0,
    reference_strain=[0, 0, 0, 1, 0, 0],
)
ROBOT = PCS.from_links(
    [_LINK] * SEGMENTS,
    structure=PCSStructure(strain_selector=[False, True, True, False, False, False] * SEGMENTS),
    base_pose=np.array([0.0, 0, 0, 1, 0, 0, 0]),
)


def strains(q: Array) -> jax.Array:
    bends = q.reshape(*q.shape[:-1], SEGMENTS, 2) / (RADIUS * LENGTH)
    return jax.numpy.asarray((bends[..., ::-1] * [-1, 1]).reshape(q.shape))


def tip(x: jax.Array) -> jax.Array:
    return ROBOT.forward_kinematics(x, SEGMENTS * LENGTH)


def jacobian(x: jax.Array) -> jax.Array:
    return ROBOT.jacobian_inertialframe(x, SEGMENTS * LENGTH)


def shape(x: jax.Array) -> jax.Array:
    places = jax.numpy.arange(1, 10 * SEGMENTS + 1) * LENGTH / 10
    return ROBOT.forward_kinematics_abscissa_batched(x, places)


def our_poses(poses: jax.Array) -> Array:
    return np.asarray(poses)[..., [*AXES, 3], :][..., [*AXES, 3]]


def our_jacobians(jacobians: jax.Array) -> Array:
    rows = np.asarray(jacobians)[..., [*(3 + axis for axis in AXES), *AXES], :]
    ours: Array = rows @ np.asarray(strains(np.eye(2 * SEGMENTS))).T
    return ours
