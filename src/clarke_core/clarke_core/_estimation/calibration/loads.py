"""The known loads of a log's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration.channels import stretched
from clarke_core._models.arcs import base_pose
from clarke_core._models.rod import Load, read_loads
from clarke_core._robot import EARTH, Array, Robot, as_floats, heaviest, total_length

_MOST_PLACES = 25  # Each one cuts the rod. More are shared out between so many, evenly spaced.
RowLoads = Sequence[Load | Sequence[Load] | None]


@dataclass(frozen=True, eq=False)
class Loading:
    nominal: Robot  # The arc lengths are this one's.
    payloads: Array  # (rows,) in kg, beside the file's.
    places: Array  # (places,)
    wrenches: Array  # (rows, places, 6), in base_link.

    @property
    def heaviest(self) -> float:
        """The largest load, as a force [N] that bends the robot about as much."""
        sizes = np.abs(self.wrenches) / np.repeat([1.0, total_length(self.nominal)], 3)
        return float(max(sizes.max(initial=0.0), -EARTH[2] * self.payloads.max(initial=0.0)))

    def part(self, rows: Array) -> "Loading":
        return replace(self, payloads=self.payloads[rows], wrenches=self.wrenches[rows])

    def on(self, robot: Robot) -> list[Load]:
        """Return the loads of all rows, as `equilibrium` takes them."""
        places = stretched(self.nominal, robot, self.places).tolist()
        loads = [
            Load(place, own[:, :3], own[:, 3:])
            for place, own in zip(places, np.swapaxes(self.wrenches, 0, 1), strict=True)
        ]
        if self.payloads.any():
            down = (robot.gravity or EARTH) @ base_pose(robot.base)[:3, :3]
            loads.append(Load(total_length(robot), np.outer(self.payloads, down)))
        return loads


def as_loading(
    robot: Robot, rows: int, payloads: ArrayLike | None, loads: RowLoads | None
) -> Loading:
    masses = np.zeros(rows) if payloads is None else _masses(robot, rows, payloads)
    listed = [] if loads is None else _listed(robot, rows, loads)
    places = np.unique([place for _, place, _ in listed])
    if len(places) > _MOST_PLACES:
        places = np.linspace(places[0], places[-1], _MOST_PLACES)
    wrenches = np.zeros((rows, len(places), 6))
    for row, place, wrench in listed:
        index = np.interp(place, places, np.arange(len(places)))
        wrenches[row] += np.outer((1 - np.abs(np.arange(len(places)) - index)).clip(0), wrench)
    return Loading(robot, masses, places, wrenches)


def _masses(robot: Robot, rows: int, payloads: ArrayLike) -> Array:
    masses = as_floats(payloads, "payloads")
    if masses.shape != (rows,):
        raise ClarkeError(f"payloads has shape {masses.shape}, but needs a mass for {rows} rows")
    masses = np.where(np.isnan(masses), 0.0, masses)
    if masses.min(initial=0.0) < 0:
        raise ClarkeError(f"a payload is {masses.min():g} kg, but must be 0 or more")
    if masses.max(initial=0.0) > sum(map(heaviest, robot.segments)):
        raise ClarkeError(
            f"a payload is {masses.max():g} kg, more than a solid metal robot of this size: "
            "is it in grams?"
        )
    if masses.any() and robot.gravity is not None and not any(robot.gravity):
        raise ClarkeError("a payload has no weight, since the robot file's gravity is zero")
    return masses


def _listed(robot: Robot, rows: int, loads: RowLoads) -> list[tuple[int, float, Array]]:
    """Return the row, the arc length and the wrench of each load that is not zero."""
    if not isinstance(loads, Sequence) or len(loads) != rows:
        raise ClarkeError(f"loads must be a list with a Load, or None, for each of the {rows} rows")
    found = []
    for row, own in enumerate(loads):
        name = f"loads[{row}]"
        for load in own if isinstance(own, list | tuple) else [] if own is None else [own]:
            if not isinstance(load, Load):
                raise ClarkeError(f"{name} is a {type(load).__name__}, but must be a Load or None")
            (place,), (wrench,) = read_loads(robot, [load], row)
            if wrench.ndim > 1:
                raise ClarkeError(f"{name} is a batch, but must be the load of that one row")
            if wrench.any():
                found.append((row, place, wrench))
    return found
