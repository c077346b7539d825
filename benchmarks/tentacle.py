"""A real tentacle that is pulled by weights: the errors of its markers, with each row left out."""

import argparse
import os
from pathlib import Path

import numpy as np
from measure import CONFIG, table

from clarke_core import load_robot
from clarke_core._estimation.calibration import MODELS
from clarke_core._estimation.calibration.log import Log, as_log
from clarke_core._robot import Array

DRAWN = load_robot(CONFIG / "tentacle.yaml")
PLACES = (0.1291, 0.2195, 0.28)  # m: the arc lengths of the markers along the body.


def read(folder: Path) -> Log:
    values = np.loadtxt(folder / "poses.csv", delimiter=",", skiprows=1)
    *markers, tips = np.hsplit(1e-3 * values[:, 2:], 4)
    return as_log(DRAWN, None, tips, dict(zip(PLACES, markers, strict=True)), values[:, :2])


def misses(seen: Log, tested: Log) -> Array:
    """Fit as `calibrate` does, and return the distances (rows, markers) [m], the tip's first."""
    fit = MODELS["elastic"](DRAWN, seen, False, lambda _: None)
    return np.asarray(np.linalg.norm(fit.misses(tested), axis=2))


def left_out(folder: Path, row: int) -> Array:
    """Return that row's misses, by a whole new fit from the file that never sees it."""
    log = read(folder)
    is_seen = np.arange(len(log)) != row
    return np.asarray(misses(log.part(is_seen), log.part(~is_seen))[0])


def cells(name: str, distances: Array) -> list[str]:
    tip, *others = errors = 1e3 * np.sqrt(np.mean(distances**2, axis=0))
    return [name, *(f"{error:.1f}" for error in (*others, tip, errors.mean()))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(os.environ.get("CLARKE_DATA", ""), "tentacle")
    parser.add_argument("--folder", type=Path, default=default, help="of poses.csv")
    folder = parser.parse_args().folder
    log = read(folder)
    unseen = np.array([left_out(folder, row) for row in range(len(log))])
    rows = [cells("The fit's own rows", misses(log, log)), cells("Each row left out", unseen)]
    header = [f"At {place * 1e3:g} mm" for place in PLACES]
    table(["RMS in mm", *header, "Tip", "Mean"], rows)
