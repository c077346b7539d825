"""A sensor as immutable data, and what each kind of sensor measures."""

import math
from dataclasses import dataclass

from clarke_core._robot.settings import Base

# The shape of each kind's reading. Tensions have one value for each tendon.
READINGS: dict[str, tuple[int, ...]] = {
    "pose": (4, 4),
    "position": (3,),
    "orientation": (3, 3),
    "tilt": (3, 3),
    "curvature": (2,),
    "tension": (-1,),
}
# The default standard deviations, in m, 1/m and N. A kind that has none measures only angles.
NOISES = {"pose": 0.001, "position": 0.001, "curvature": 0.1, "tension": 0.05}
ANGLE_NOISES = dict.fromkeys(("pose", "orientation", "tilt"), math.radians(1))
TRACKER = "tracker"  # The name under which the tracker's marker counts as a sensor.


@dataclass(frozen=True)
class Sensor:
    """It sits on the disk at the arc length `at`, or it is the load cells of some `joints`.

    `position` and `rotation` are its mount: its pose in the frame of that disk, as in `Base`.
    """

    name: str
    kind: str
    at: float | None = None
    noise: float | None = None
    angle_noise: float | None = None
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    rotation: tuple[float, ...] = (0.0, 0.0, 0.0)
    joints: tuple[str, ...] = ()  # If it names none, every tendon has a cell.
    rate: float = 50.0
    delay: float = 0.0  # s by which a reading is older than its time says.

    @property
    def _mount(self) -> Base:
        return Base(self.position, self.rotation)
