"""What the user asks for, whatever the device."""

import math
from dataclasses import dataclass

MOTIONS = ("x", "y", "z", "roll", "pitch", "yaw")
STILL = (0.0,) * len(MOTIONS)


@dataclass(frozen=True)
class Controls:
    """A device's reading. With a `fault`, only its `presses` count."""

    motion: tuple[float, ...] = STILL  # Each of `MOTIONS`, from -1 to 1.
    dead_man: bool = False
    home: float = 0.0  # Share of the speed.
    presses: tuple[str, ...] = ()  # New ones: stop, resume, faster, slower, next and previous.
    fault: str = ""
    has_home: bool = True  # Otherwise, home is one of the targets.


@dataclass(frozen=True)
class Speeds:
    steps: tuple[float, ...] = (0.1, 0.25, 0.5, 1.0)  # Shares of the two below.
    linear: float | None = None  # m/s. None is a fifth of the robot's length a second.
    angular: float = math.radians(30)  # rad/s
