"""The search and the shortcuts under numba. Loaded on demand."""

from clarke_core._models.ik.compiled import SOURCES as IK
from clarke_core._models.jit import fingerprint, register, replace
from clarke_core._planning.collision.compiled import SOURCES as COLLISION
from clarke_core._planning.search import rrt_connect, shortcut, space

SOURCES = fingerprint(__file__, space, rrt_connect, shortcut, IK, COLLISION)

register(space, but=(space.advance, space.first_state, space.add_scaled), allocates=False)
register(rrt_connect, but=(rrt_connect.nearest,), allocates=False)
register(shortcut, allocates=False)
replace(space.advance, space.advance_on_polynomial, allocates=False)
replace(space.add_scaled, space.add_scaled_by_loops, inline=True, allocates=False)
replace(rrt_connect.nearest, rrt_connect.nearest_by_loops, allocates=False)
