"""Feeding a log to the estimator in the order of its stamps."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.estimator import Estimate, Estimator
from clarke_core._estimation.region import region
from clarke_core._formats.logs import SensorLog
from clarke_core._models.arcs import base_pose, to_quaternions, transformed
from clarke_core._robot import Array, Robot, from_actuators, offsets, pretensions, total_length


@dataclass(frozen=True, eq=False)
class History:
    """What was known at each time of a log, in the world. NaN is what could not be told."""

    arc_lengths: Array  # (places,), of which the last is the tip's.
    times: Array
    points: Array  # (times, places, 3)
    uncertainties: Array  # (times, places): the longest semi-axis of the 95% region.
    quaternions: Array  # (times, 4): x, y, z, w of the tip.
    forces: Array  # (times, 3)
    felt: Array  # (times,): the size of that part of the force which can be told.
    tensions: Array  # (times, tendons)
    rejected: Counter[str]  # Readings, by their sensor.
    force_notes: tuple[str, ...]  # Of the time at which most could be told.

    def table(self, robot: Robot) -> tuple[list[str], Array]:
        """Return a header and its rows."""
        places = np.concatenate([self.points, self.uncertainties[..., None]], axis=2)
        fields = ("x", "y", "z", "uncertainty")
        columns = {"time": self.times}
        columns |= zip((f"tip_{field}" for field in fields), places[:, -1].T, strict=True)
        columns |= zip((f"tip_q{axis}" for axis in "xyzw"), self.quaternions.T, strict=True)
        columns |= zip((f"force_{axis}" for axis in "xyz"), self.forces.T, strict=True)
        if np.isfinite(self.tensions).any():
            names = (f"tension_{i + 1}" for i in range(len(robot._tendon_names)))
            columns |= zip(names, self.tensions.T, strict=True)
        for index, at in enumerate(self.arc_lengths[:-1]):
            names = (f"at_{at * 1e3:g}mm_{field}" for field in fields)
            columns |= zip(names, places[:, index].T, strict=True)
        return list(columns), np.column_stack(list(columns.values()))


def estimate_log(
    robot: Robot,
    estimator: Estimator,
    log: SensorLog,
    arc_lengths: Array,
    on_step: Callable[[float], None] = lambda share: None,
) -> History:
    """Make one step for each stamp, with all that has that stamp."""
    readings: defaultdict[float, dict[str, Array]] = defaultdict(dict)
    for name, stream in log.readings.items():
        for time, reading in zip(stream.times.tolist(), stream.values, strict=True):
            if np.isfinite(reading).any():
                readings[time][name] = reading
    joints: dict[float, Array] = {}
    if log.joints:
        vectors = from_actuators(robot, log.joints.values - offsets(robot)) - pretensions(robot)
        joints = dict(zip(log.joints.times.tolist(), vectors, strict=True))
    times, places = sorted({*readings, *joints}), np.append(arc_lengths, total_length(robot))
    base, rows, rejected = base_pose(robot.base), [], Counter[str]()
    best: Estimate | None = None
    for index, time in enumerate(times):
        try:
            estimate = estimator.step(time, readings[time], joints.get(time))
        except ClarkeError as error:
            raise ClarkeError(f"at the log's time {time:.3f} s: {error}") from None
        rejected.update(estimate._rejected & readings[time].keys())
        if best is None or len(estimate._blind) <= len(best._blind):
            best = estimate
        rows.append(_row(estimate, places, base))
        on_step(index / len(times))
    assert best, "a log has readings"
    when = f"at {best.time:.2f} s, in the base frame, " * (best._felt is not None)
    notes = tuple(when + note for note in best._force_notes)
    points, uncertainties, quaternions, forces, felt, tensions = map(
        np.array, zip(*rows, strict=True)
    )
    return History(
        places,
        np.array(times),
        points,
        uncertainties,
        quaternions,
        forces,
        felt,
        tensions,
        rejected,
        notes,
    )


def _row(estimate: Estimate, places: Array, base: Array) -> tuple[Array | float, ...]:
    frames, felt = estimate.frames(places), estimate._felt
    return (
        transformed(base, frames[:, :3, 3]),
        region(estimate.covariance(places))[0][:, -1],
        to_quaternions(base @ frames[-1])[[1, 2, 3, 0]],
        np.array([estimate.force_along(axis) for axis in base[:3, :3]], dtype=float),
        np.nan if felt is None else float(np.linalg.norm(felt)),
        estimate.tensions,
    )
