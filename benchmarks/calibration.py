"""Whether the errors that a calibration prints are those that new poses get."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from measure import CONFIG, table

from clarke_core import Calibration, Robot, calibrate, decode, load_robot, sample
from clarke_core._control.tracking import calibration_pattern
from clarke_core._estimation.calibration import MODELS, predict_tips
from clarke_core._robot import Array, offsets, pretensions

DRAWN, BUILT = (
    load_robot(CONFIG / f"{name}.yaml") for name in ("tracked_arm", "tracked_arm_built")
)
NEW_POSES = 300


@dataclass(frozen=True)
class Case:
    poses: int
    laps: int = 1
    reach: float = 1.0
    noise: float = 1e-4  # m, on each axis.
    outliers: float = 0.0  # The share of rows that are 30 mm off on each axis.
    is_pattern: bool = False

    def log(self, seed: int) -> tuple[Array, Array]:
        rng = np.random.default_rng(seed)
        q = self.reach * sample(DRAWN, self.poses, rng)
        if self.is_pattern:
            q = calibration_pattern(DRAWN, self.poses, self.reach)
        readings = np.tile(decode(DRAWN, q), (self.laps, 1))
        tips = true_tips(readings) + rng.normal(0, self.noise, (len(readings), 3))
        wrong = rng.permutation(len(tips))[: round(self.outliers * len(tips))]
        tips[wrong] += rng.normal(0, 0.03, (len(wrong), 3))
        return readings, tips

    def true_errors(self, fitted: Robot) -> list[float]:
        """Return what the tracker would measure: within the log's reach, and over the workspace."""
        alike = decode(DRAWN, self.reach * sample(DRAWN, NEW_POSES, 1000))
        anywhere = decode(fitted, sample(fitted, NEW_POSES, 1001))
        misses = (
            predict_tips(fitted, readings) - true_tips(readings)
            for readings in (alike, anywhere + pretensions(fitted) + offsets(fitted))
        )
        return [float(np.sqrt(3 * np.nanmean(m**2) + 3 * self.noise**2)) for m in misses]


CASES = {
    "15 rows, 1 mm of noise": Case(15, noise=1e-3),
    "10 poses, looped 12 times": Case(10, laps=12),
    "120 rows within 20% of the bend range": Case(120, reach=0.2),
    "120 rows, a fifth of them outliers": Case(120, outliers=0.2),
    "The 60 poses of `record`": Case(60, reach=0.9, is_pattern=True),
}


def true_tips(readings: Array) -> Array:
    return predict_tips(BUILT, readings + pretensions(BUILT))


def compared(printed: list[float | None], true: Array) -> str:
    """Give the medians in mm, and in how many logs the two are within a factor of two."""
    given = np.array(printed, dtype=float)
    if np.isnan(given).all():
        return f"withheld, {np.median(true) * 1e3:.2g}"
    near = np.sum(np.abs(np.log2(given / true)) <= 1)
    return f"{np.nanmedian(given) * 1e3:.2g}, {np.median(true) * 1e3:.2g} ({near} of {len(true)})"


def has_false_gravity(result: Calibration) -> bool:
    found = result.robot.gravity
    return found is not None and -found[2] < 0.95 * float(np.linalg.norm(found))


def rows(models: list[str], seeds: int) -> Iterator[list[str]]:
    for model in models:
        for name, case in CASES.items():
            begun = time.process_time()
            results = [calibrate(DRAWN, *case.log(seed), model) for seed in range(seeds)]
            seconds = (time.process_time() - begun) / seeds
            alike, anywhere = np.transpose([case.true_errors(r.robot) for r in results])
            yield [
                name,
                model,
                compared([r.held_out_error for r in results], alike),
                compared([r.workspace_error for r in results], anywhere),
                f"{np.median([r.coverage or 0 for r in results]):.0%}",
                str(sum(map(has_false_gravity, results))),
                f"{seconds:.0f} s",
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=["elastic", "ideal"])
    arguments = parser.parse_args()
    header = ["Log", "Model", "Held out: printed, true", "Workspace: printed, true", "Coverage"]
    table([*header, "False gravity", "CPU time"], rows(arguments.models, arguments.seeds))
