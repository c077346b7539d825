"""Whether a log suits the robot, and a few lines on its estimate."""

from collections.abc import Iterator

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration import likely_unit
from clarke_core._estimation.offline.history import History
from clarke_core._formats.logs import SensorLog, Stream
from clarke_core._models.arcs import base_pose
from clarke_core._robot import Array, Robot, farthest_reach

_TOO_FAR, _TOO_NEAR = 1.5, 0.02  # Of the distance that a sensor can have from the base.
_GAP_PERIODS, _SHORT_GAP = 5, 0.2  # A gap is longer than both. [s]
_DOUBTFUL = 0.1  # The share of rejected readings that is worth a warning.


def check_reach(robot: Robot, log: SensorLog) -> None:
    """Raise if a sensor's positions are mostly where the robot cannot be."""
    origin = base_pose(robot.base)[:3, 3]
    for name, stream in log.readings.items():
        sensor, unit = robot._sensors[name], log.units[name]
        if sensor.kind not in ("pose", "position"):
            continue
        points = stream.values[:, :3, 3] if sensor.kind == "pose" else stream.values
        distance = float(np.nanmedian(np.linalg.norm(points - origin, axis=1)))
        most = farthest_reach(robot) + float(np.linalg.norm(sensor.position))
        usual = 0.0 if robot.stage else sensor.at or 0.0
        if _TOO_NEAR * usual <= distance <= _TOO_FAR * most:
            continue
        likely = likely_unit(unit, (usual or most) / max(distance, 1e-12))
        raise ClarkeError(
            f"{name} is about {distance:.3g} m from the base, but the robot reaches {most:.3g} m: "
            + f"try --unit {likely}, or " * bool(likely and not 0.2 < distance / most < 5)
            + "check the robot file's base"
        )


def check_agreement(log: SensorLog, history: History) -> list[str]:
    """Raise if every sensor was mostly rejected, and return a warning for each that often was."""
    shares = {
        name: history.rejected[name] / _whole(own).sum() for name, own in log.readings.items()
    }
    advice = "check the log's units, the robot file's base, and the sensor's place, mount and noise"
    if min(shares.values()) > 0.5:
        raise ClarkeError(
            f"most readings of {' and '.join(shares)} disagree with the robot's model"
            f"{' and its joints' * bool(log.joints)}, so there is no estimate: {advice}"
        )
    return [
        f"{share:.0%} of the readings of {name} are rejected: {advice}"
        for name, share in shares.items()
        if share > _DOUBTFUL
    ]


def summary(robot: Robot, log: SensorLog, history: History, load_at: float | None) -> Iterator[str]:
    times = history.times
    yield f"{len(times)} estimates over {times[-1] - times[0]:.2f} s"
    for name, stream in log.readings.items():
        whole, rejected = _whole(stream), history.rejected[name]
        counts = f"{whole.sum() - rejected} readings used, {rejected} rejected"
        counts += f", {np.sum(~whole)} lost" * (not whole.all())
        yield f"{name}: {counts}{_gaps(stream, times)}"
    joints = log.joints
    yield f"joints: {f'{len(joints.times)} rows{_gaps(joints, times)}' if joints else 'none'}"
    tips = 1e3 * history.uncertainties[:, -1]
    yield f"the tip's 95% region: {np.median(tips):.3g} mm usually, {tips.max():.3g} mm at most"
    yield from _tensions(robot, log, history)
    if (is_told := np.isfinite(history.felt)).any():
        worst = int(np.nanargmax(history.felt))
        place = "the tip" if load_at is None else f"{load_at * 1e3:g} mm"
        yield (
            f"force at {place}: {np.nanmedian(history.felt):.3f} N usually, "
            f"{history.felt[worst]:.3f} N at most, at {times[worst]:.2f} s"
            + f"; it cannot be told in {np.sum(~is_told)} of the estimates"
            * (not is_told.all())
        )
    yield from history.force_notes


def _tensions(robot: Robot, log: SensorLog, history: History) -> Iterator[str]:
    """Yield the greatest that a cell has measured, or without cells the model's."""
    cells = [own for name, own in log.readings.items() if robot._sensors[name].kind == "tension"]
    streams = cells or [Stream("the model", history.times, history.tensions)]
    if known := [own for own in streams if np.isfinite(own.values).any()]:
        stream = max(known, key=lambda own: np.nanmax(own.values))
        row, tendon = np.unravel_index(np.nanargmax(stream.values), stream.values.shape)
        tension, limit = stream.values[row, tendon], robot.limits.tension
        yield (
            f"greatest tension, by {stream.name}: {tension:.2f} N "
            f"in {robot._tendon_names[tendon]}, at {stream.times[row]:.2f} s"
            + (f", which is over the limit of {limit:g} N" if limit and tension > limit else "")
        )


def _whole(stream: Stream) -> Array:
    """Tell which readings are not lost."""
    return np.asarray(np.isfinite(stream.values).reshape(len(stream.times), -1).any(axis=1))


def _gaps(stream: Stream, times: Array) -> str:
    """Describe the silences of a stream, from the first to the last of `times`."""
    edges = np.concatenate([times[:1], stream.times[_whole(stream)], times[-1:]])
    silences = np.diff(edges)
    if not (count := int(np.sum(silences > max(_GAP_PERIODS * stream.period, _SHORT_GAP)))):
        return ""
    longest = f"{silences.max():.2f} s from {edges[silences.argmax()]:.2f} s on"
    return f"; a gap of {longest}" if count == 1 else f"; {count} gaps, the longest of {longest}"
