"""The zero file: where a robot's motors were zeroed, and what homing has found since."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from clarke_core import ClarkeError, Robot
from clarke_core._control.plant import actuator_map
from clarke_core._formats.files import read_text, write_text
from clarke_core._robot import Array

# A file with homed zeros has the second, so that a Clarke that would overlook them refuses it.
_VERSIONS = (1, 2)


@dataclass(frozen=True)
class Zeros:
    ticks: dict[int, int] = field(default_factory=dict)  # By servo id.
    token: int = 0  # A servo or a board keeps it in its RAM, as long as it keeps its count.
    homed: dict[str, float] = field(default_factory=dict)  # In place of each actuator's `zero`.
    driver: str = ""  # The one that `homed` is in the units of.


def load_zeros(path: Path) -> Zeros:
    """A missing file has none."""
    if not path.exists():
        return Zeros()
    text = read_text(path, 1 << 20)
    try:
        data = json.loads(text)
        if data["version"] not in _VERSIONS:
            raise ValueError(f"its version is {data['version']}, not 1 or 2")
        ticks = {int(servo): int(value) for servo, value in data["ticks"].items()}
        homed = {name: float(value) for name, value in data.get("homed", {}).items()}
        if not all(map(math.isfinite, homed.values())):
            raise ValueError("a zero is not finite")
        return Zeros(ticks, int(data["token"]), homed, data["driver"] if homed else "")
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ClarkeError(f"{path}: not a file of servo zeros: {error}") from None


def save_zeros(zeros: Zeros, path: Path) -> None:
    data: dict[str, object] = {"version": 1, "token": zeros.token, "ticks": zeros.ticks}
    if zeros.homed:
        data |= {"version": 2, "driver": zeros.driver, "homed": zeros.homed}
    write_text(path, json.dumps(data, indent=2) + "\n")


class HomedZeros:
    """Keeps the guard's `zero` in the file, under the `names` that the driver has for its motors.

    Other entries stay, since two robots with an `actuator_prefix` may share a file.
    """

    def __init__(self, robot: Robot, path: Path, names: Sequence[str]) -> None:
        assert robot.hardware is not None
        self._path, self._names = path, names
        self._map, self._driver = actuator_map(robot), robot.hardware.driver

    def load(self) -> Array:
        mapping, homed = self._map, self._read().homed
        stored = [homed.get(n, zero) for n, zero in zip(self._names, mapping.zero, strict=True)]
        zero = np.zeros(len(mapping.order) + len(mapping.pairs.motors))
        zero[mapping.order] = (stored - mapping.zero) / mapping.gain
        zero[mapping.pairs.opposites] = -zero[mapping.pairs.joints]
        return zero

    def save(self, zero: Array) -> None:
        mapping, zeros = self._map, self._read()
        shifts = (mapping.gain * zero[mapping.order]).tolist()
        homed = {name: value for name, value in zeros.homed.items() if name not in self._names}
        for name, given, shift in zip(self._names, mapping.zero.tolist(), shifts, strict=True):
            if shift:  # An actuator that was never homed goes on following the robot file.
                homed[name] = given + shift
        save_zeros(replace(zeros, homed=homed, driver=self._driver), self._path)

    def _read(self) -> Zeros:
        zeros = load_zeros(self._path)
        if zeros.homed and zeros.driver != self._driver:
            raise ClarkeError(
                f"{self._path} was homed with the driver {zeros.driver}, and not with "
                f"{self._driver}: delete it, and home again"
            )
        return zeros
