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


def read(folder: Path, with_markers: bool = True) -> Log:
    values = np.loadtxt(folder / "poses.csv", delimiter=",", skiprows=1)
    *markers, tips = np.hsplit(1e-3 * values[:, 2:], 4)
    along = dict(zip(PLACES, markers, strict=True)) if with_markers else {}
    return as_log(DRAWN, None, tips, along, values[:, :2])


def misses(seen: Log, tested: Log) -> Array:
    """Fit as `calibrate` does, and return the distances (rows, markers) [m], the tip's first."""
    fit = MODELS["elastic"](DRAWN, seen, False, lambda _: None)
    return np.asarray(np.linalg.norm(fit.misses(tested), axis=2))


def left_out(folder: Path, row: int, with_markers: bool = True) -> Array:
    """Return that row's misses, by a whole new fit from the file that never sees it."""
    log = read(folder, with_markers)
    is_seen = np.arange(len(log)) != row
    return np.asarray(misses(log.part(is_seen), log.part(~is_seen))[0])


def cells(name: str, distances: Array) -> list[str]:
    tip, *others = errors = 1e3 * np.sqrt(np.mean(distances**2, axis=0))
    along = [f"{error:.1f}" for error in others] or [""] * len(PLACES)
    return [name, *along, f"{tip:.1f}", f"{errors.mean():.2f}" if others else ""]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(os.environ.get("CLARKE_DATA", ""), "tentacle")
    parser.add_argument("--folder", type=Path, default=default, help="of poses.csv")
    folder = parser.parse_args().folder
    log = read(folder)
    rows = [cells("All markers, on the fit's own rows", misses(log, log))]
    for name, with_markers in (("All markers", True), ("The tip alone", False)):
        distances = np.array([left_out(folder, row, with_markers) for row in range(len(log))])
        rows.append(cells(f"{name}, each row left out", distances))
    header = [f"At {place * 1e3:g} mm" for place in PLACES]
    table(["Fitted to; RMS in mm", *header, "Tip", "Mean"], rows)
