"""The greatest step rate of the firmware, in the cycles of a simulated ATmega.

The real driver sends 100 commands a second through a pseudo-terminal, and the pulses are counted on
the pins. No figure depends on this computer's speed.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[1] / "src/clarke_bringup/test"))
from board_bench import Bench, stepper_robot

SECONDS = 2
# The board, its steppers and its load cells.
CASES = (
    ("uno", 4, 0),
    ("uno", 8, 0),
    ("mega", 6, 0),
    ("mega", 6, 6),
    ("mega", 12, 0),
    ("mega", 20, 0),
)


def measure(board: str, steppers: int, cells: int) -> str:
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        folder = Path(name)
        robot = stepper_robot(folder, board, steppers, cells, is_fastest=True)
        bench = Bench(robot, folder / "zeros.json", patch).zero()
        asked, rate = bench.firmware.most_step_rate, robot.control.rate
        signs = (-1.0) ** np.arange(steppers)
        targets = np.floor(asked * np.arange(SECONDS * rate) / rate)[:, None] * signs
        reads = [bench.tick(target) for target in targets]
        bench.hold(targets[-1], 30)
        lost = np.abs(bench.counts() - targets[-1]).sum()
        late = sum(isinstance(read, Exception) for read in reads)
        times = [bench.chip.steps(actuator)[0][100:-100] for actuator in robot.hardware.actuators]
        reached = min(1 / np.diff(own).mean() for own in times)
        shortest = min(
            np.diff(bench.chip.edges(a.step_pin)).min() for a in robot.hardware.actuators
        )
        bench.close()
    return (
        f"| {board} | {steppers} | {cells} | {asked:.0f} | {reached:.0f} | "
        f"{lost:.0f} | {late} of {len(reads)} | {shortest * 1e6:.0f} µs |"
    )


if __name__ == "__main__":
    print("| Board | Steppers | Cells | Asked | Reached | Lost | Late | Shortest level |")
    for case in CASES:
        print(measure(*case), flush=True)
