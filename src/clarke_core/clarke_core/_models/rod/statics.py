"""The shape and the tensions for joint values and loads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.rod.backend import COLD, NO_RATES, NO_WRENCHES, UNLOADED, run, solver
from clarke_core._models.rod.cutting import make_rod, own_gravity, own_rod
from clarke_core._models.rod.forces import forced_joints
from clarke_core._models.rod.outputs import FORCES, JOINTS
from clarke_core._models.rod.state import Equilibrium, strains_on
from clarke_core._models.rod.tables import Rod
from clarke_core._robot import (
    Array,
    Robot,
    as_finite,
    as_joints,
    check_elastic,
    common_batch,
    total_length,
)

_MOST_PIECES = 10_000


@dataclass(frozen=True, eq=False)
class Load:
    """A force [N] and a moment [N m], each (..., 3), at an arc length [m] of the unextended robot.

    They are in the base frame, and keep their direction as the robot bends.
    """

    arc_length: float
    force: ArrayLike = (0.0, 0.0, 0.0)
    moment: ArrayLike = (0.0, 0.0, 0.0)


def equilibrium(
    robot: Robot,
    joints: ArrayLike | None = None,
    loads: Sequence[Load] = (),
    gravity: ArrayLike | None = None,
    *,
    start: Equilibrium | None = None,
    pieces: int | None = None,
    tensions: ArrayLike | None = None,
) -> Equilibrium:
    """Return where an elastic robot comes to rest, for joint vectors (..., joints).

    The joints may lie off the manifold. At 0 a straight robot's tendon is just taut, and no
    pretension is added. `gravity` (..., 3) is in the base frame, and replaces the robot file's.
    The robot moves on from the shape of `start`, or else from its shape under no load. Under a
    load, each segment is cut into `pieces`: by default 24 in all, and at least 8 each.
    One that tapers or winds is always cut, by default into more.

    With `tensions` [N], forces drive the tendons, and the result's `joints` has the displacements
    that they take. Give one for each tendon, or one for each joint as a result has them. `joints`
    then sets only the stage, extensions and twists, which are otherwise at home.
    """
    check_elastic(robot, "equilibrium")
    if tensions is not None:
        kind, values = FORCES, forced_joints(robot, joints, tensions)
    elif joints is not None:
        kind, values = JOINTS, as_joints(robot, joints)
    else:
        raise ClarkeError("equilibrium needs joints or tensions")
    if not loads and gravity is None and start is None and pieces is None:
        return settle_batch(own_rod(robot), values, kind, own_load(robot), NO_WRENCHES, COLD)

    places, wrenches = read_loads(robot, loads)
    field = own_gravity(robot)[0] if gravity is None else _read_gravity(robot, gravity)
    is_loaded = bool(places or field.any())
    rod = _rod(robot, is_loaded, _read_pieces(pieces), places)
    if start is not None and not isinstance(start, Equilibrium):
        raise ClarkeError(f"start is a {type(start).__name__}, but must come from equilibrium")
    starts = COLD[0] if start is None else strains_on(start, rod)

    named = {f"loads[{i}]": wrench for i, wrench in enumerate(wrenches)}
    batch = common_batch(joints=values, gravity=field, start=starts[..., 0], **named)
    stacked = np.stack(np.broadcast_arrays(*wrenches), axis=-2) if wrenches else NO_WRENCHES[0]
    return settle_batch(
        rod,
        np.broadcast_to(values, (*batch, values.shape[-1])),
        kind,
        _rows(field, 1, batch) if is_loaded or len(rod.paths) else UNLOADED,
        _rows(stacked, 2, batch),
        _rows(starts, 2, batch),
    )


def own_load(robot: Robot) -> Array:
    """Return the gravity with which `own_rod` is solved."""
    load: Array | None = robot._memo.get("load")
    if load is None:
        is_linear = not own_gravity(robot).any() and not len(own_rod(robot).paths)
        load = robot._memo["load"] = UNLOADED if is_linear else own_gravity(robot)
    return load


def settle_batch(
    rod: Rod, inputs: Array, kind: int, gravity: Array, wrenches: Array, starts: Array
) -> Equilibrium:
    """Solve for finite `inputs` (..., n). The other arguments are those of `solve_rows`."""
    width = 1 + 2 * len(rod.command) + 8 * len(rod.pieces)
    if inputs.ndim == 1:
        tips, details, rows = np.empty((1, 4, 4)), np.empty((1, width)), inputs[None].copy()
        solver()(rod, rows, kind, gravity, wrenches, starts, tips, NO_RATES, details)
        return Equilibrium(tips[0], details[0], rod)
    batch, rows = inputs.shape[:-1], np.array(inputs, order="C").reshape(-1, inputs.shape[-1])
    tips, details = np.empty((len(rows), 4, 4)), np.empty((len(rows), width))
    run(rod, rows, kind, gravity, wrenches, starts, tips, NO_RATES, details)
    return Equilibrium(tips.reshape(*batch, 4, 4), details.reshape(*batch, width), rod)


def _rod(robot: Robot, is_loaded: bool, count: int | None, places: tuple[float, ...]) -> Rod:
    """The last one is kept, since a program mostly asks for the same again."""
    key, rod = robot._memo.get("last rod", (None, None))
    if key != (is_loaded, count, places):
        rod = make_rod(robot, is_loaded, count, places)
        robot._memo["last rod"] = ((is_loaded, count, places), rod)
    return rod  # type: ignore[no-any-return]


def read_loads(
    robot: Robot, loads: Sequence[Load], first: int = 0
) -> tuple[tuple[float, ...], list[Array]]:
    """Return the arc lengths and the wrenches (..., 6). Errors count the loads from `first`."""
    if not isinstance(loads, Sequence) or not all(isinstance(load, Load) for load in loads):
        raise ClarkeError("loads must be a list of Load")
    length, places, wrenches = total_length(robot), [], []
    for i, load in enumerate(loads, first):
        place = as_finite(load.arc_length, f"loads[{i}].arc_length")
        if place.ndim or not 0 <= place <= length * (1 + 1e-9):
            raise ClarkeError(
                f"loads[{i}].arc_length is {load.arc_length}, "
                f"but must be one length from 0 to {length:.6g} m"
            )
        force = as_finite(load.force, f"loads[{i}].force", "xyz")
        moment = as_finite(load.moment, f"loads[{i}].moment", "xyz")
        common_batch(**{f"loads[{i}].force": force}, moment=moment)
        places.append(float(place))
        wrenches.append(np.concatenate(np.broadcast_arrays(force, moment), axis=-1))
    return tuple(places), wrenches


def _read_gravity(robot: Robot, gravity: ArrayLike) -> Array:
    field = as_finite(gravity, "gravity", "xyz")
    for i, segment in enumerate(robot.segments):
        if segment.mass is None and field.any():
            raise ClarkeError(f"segments[{i}].mass is missing, but gravity needs one, or 0")
    return field


def _read_pieces(pieces: int | None) -> int | None:
    if pieces is None:
        return None
    if not isinstance(pieces, int | np.integer) or not 1 <= pieces <= _MOST_PIECES:
        raise ClarkeError(f"pieces is {pieces!r}, but must be a whole number, 1 to {_MOST_PIECES}")
    return int(pieces)


def _rows(array: Array, axes: int, batch: tuple[int, ...]) -> Array:
    """Return one row for all of the batch, or one for each."""
    own = array.shape[-axes:]
    if array.ndim == axes:
        return np.array(array[None], order="C")
    whole = np.array(np.broadcast_to(array, (*batch, *own)), order="C")
    return whole.reshape(math.prod(batch), *own)
