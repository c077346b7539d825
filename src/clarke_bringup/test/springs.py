"""Three tendons that are springs with slack, and a driver of them that a file can make fail.

Run as a script, it is that driver. It keeps its positions in the file `motors`.
"""

import json
import sys
from pathlib import Path

import numpy as np

from clarke_nodes import Driver

STIFFNESS = 4000  # N/m
SLACK = np.array([0.001, 0.002, 0.0005])
TAUT = SLACK + 2 / STIFFNESS  # Where each pulls with the home tension.
TENDONS = [f"segment_1_joint_{i}" for i in (1, 2, 3)]
SWITCH = 0.003  # What the insertion's motor reads when its switch closes.
ROBOT = {
    "segments": [{"length": 0.1, "joints": 3, "radius": 0.01, "home_tension": 2}],
    "sensors": [{"name": "cells", "kind": "tension", "noise": 0.02}],
    "limits": {"velocity": 0.05, "acceleration": 0.2, "tension": 10},
    "control": {"rate": 50},
    "safety": {"timeout": 3},
}
STAGE = [{"name": "insertion", "slide": "z", "range": [0, 0.02], "home_switch": 0}]
_noise = np.random.default_rng(0)


def tensions(displacements):
    return STIFFNESS * np.maximum(displacements - SLACK, 0) + _noise.normal(0, 0.01, 3)


class Springs(Driver):
    def open(self):
        self.positions = np.array(json.loads(Path("motors").read_text()))

    def read(self):
        self.fail("read")
        return self.positions

    def write(self, positions):
        self.fail("write")
        self.positions = positions
        Path("next").write_text(json.dumps(positions.tolist()))
        Path("next").replace("motors")

    def read_tensions(self):
        self.fail("read_tensions")
        assert list(self.tendons) == TENDONS
        return tensions(self.positions[-3:])

    def read_switches(self):
        return {"insertion": self.positions[0] <= SWITCH}

    def fail(self, method):
        """A file such as `write.OSError` makes each call fail, and `write.once` only one."""
        for fault in Path().glob(f"{method}.*"):
            if fault.suffix == ".once":
                fault.unlink()
            raise (KeyError if fault.suffix == ".KeyError" else OSError)("bus off")


if __name__ == "__main__":
    sys.exit(Springs().run())
