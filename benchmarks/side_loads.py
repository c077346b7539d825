"""A real robot under known side loads: the force that is felt at settings that the fit did not see.

`loads.csv` has a row for each rest: its `setting` of the tendons, the force and its arc length,
six tensions before the load and six under it, and seven markers, all in SI units.

Those arc lengths cannot be right, as the first table shows: the farther out a load is said to act,
the less it bends the robot. The source numbers its disks without saying from which end, and its
model has 14. So the loads are taken to act on those 14, counted from the tip, unless `--stated`.
"""

import argparse
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from measure import table

from clarke_core import (
    Calibration,
    Estimator,
    Load,
    Robot,
    calibrate,
    equilibrium,
    load_robot,
    save_robot,
)
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._robot import Array

PLACES = 0.019 * np.arange(1, 8)  # m: the markers' arc lengths.
MARKERS = [f"marker_{i + 1}" for i in range(len(PLACES))]
ANGLES = ((15, 105, -120), (-45, 62, 170))  # deg, as the data set describes the robot.
DRAWN = load_robot(
    {
        "routing": "coupled",
        "segments": [
            {"length": 0.0665, "radius": 0.0025, "angles": [f"{angle} deg" for angle in own]}
            for own in ANGLES
        ],
        "sensors": [
            {"name": "cells", "kind": "tension"},
            *(
                {"name": n, "kind": "position", "at": float(s)}
                for n, s in zip(MARKERS, PLACES, strict=True)
            ),
        ],
    }
)
_DISKS = 14
_SEED = 0


@dataclass(frozen=True)
class Rests:
    settings: Array
    forces: Array  # (rows, 3)
    places: Array
    tensions: Array  # (rows, 6)
    markers: Array  # (rows, 7, 3)

    def part(self, rows: Array | int) -> "Rests":
        return Rests(*(values[rows] for values in vars(self).values()))

    def split(self, share: float, seed: int) -> tuple["Rests", "Rests"]:
        """Return the rows of most settings, and those of a random `share` of them."""
        settings = np.random.default_rng(seed).permutation(np.unique(self.settings))
        is_held = np.isin(self.settings, settings[: round(share * len(settings))])
        return self.part(~is_held), self.part(is_held)

    @property
    def readings(self) -> dict[str, Array]:
        points = dict(zip(MARKERS, np.swapaxes(self.markers, 0, 1), strict=True))
        return {"cells": self.tensions, **points}

    @property
    def loads(self) -> list[Load]:
        return list(map(Load, self.places.tolist(), self.forces))


def read(folder: Path) -> Rests:
    values = np.loadtxt(folder / "loads.csv", delimiter=",", skiprows=1)
    markers = values[:, 17:].reshape(-1, len(PLACES), 3)
    return Rests(values[:, 0], values[:, 1:4], values[:, 4], values[:, 11:17], markers)


def from_the_tip(rests: Rests) -> Rests:
    """Return the rows with each load on the disk of its number, if the tip's is the first."""
    numbers = np.round(rests.places / PLACES[0])
    return replace(rests, places=PLACES[-1] * (1 - (numbers - 1) / _DISKS))


def compliances(rests: Rests) -> Iterator[list[str]]:
    """Yield how far the tip gives way as a load grows at one setting, by its stated place."""
    for place in np.unique(rests.places):
        slopes = []
        for setting in np.unique(rests.settings):
            own = rests.part((rests.settings == setting) & (rests.places == place))
            sizes = np.linalg.norm(own.forces, axis=1)
            ways = own.forces / sizes[:, None]
            if len(sizes) > 2 and np.ptp(ways, axis=0).max() < 0.01 and np.ptp(sizes) > 0.02:
                slopes.append(np.polyfit(sizes, own.markers[:, -1] @ ways[0], 1)[0])
        yield [f"{place * 1e3:g} mm", str(len(slopes)), f"{1e3 * np.median(slopes):.0f}"]


def splits(rests: Rests, is_final: bool) -> tuple[Rests, Rests]:
    """Return the rows to fit and to score. Only the final score sees a third of the settings."""
    others, final = rests.split(1 / 3, _SEED)
    return (others, final) if is_final else others.split(1 / 3, _SEED + 1)


def fit(rests: Rests) -> Calibration:
    """Fit the robot, and give each marker the noise by which the fit misses it."""
    result = calibrate(DRAWN, None, readings=rests.readings, loads=rests.loads)
    robot = result.robot
    cells, *markers = robot.sensors
    misses = np.array([marker_misses(robot, rests.part(row)) for row in range(len(rests.places))])
    noises = np.sqrt(np.nanmean(misses**2, axis=(0, 2))).tolist()
    markers = [replace(own, noise=noise) for own, noise in zip(markers, noises, strict=True)]
    return replace(result, robot=replace(robot, sensors=(cells, *markers)))


def marker_misses(robot: Robot, rest: Rests) -> Array:
    """Return by how much (7, 3) the model misses the markers of one row, under its known load."""
    shape = equilibrium(
        robot, tensions=rest.tensions, loads=[Load(float(rest.places), rest.forces)]
    )
    points = transformed(shape.frames(PLACES), [own.position for own in robot.sensors[1:]])
    return np.asarray(transformed(base_pose(robot.base), points) - rest.markers)


def felt(robot: Robot, rests: Rests) -> Array:
    """Return each row's force (rows, 3) by one step of a new estimator, with NaN where untold."""
    forces = np.full_like(rests.forces, np.nan)
    for row, place in enumerate(rests.places.tolist()):
        readings = {name: values[row] for name, values in rests.readings.items()}
        force = Estimator(robot, load_at=place).step(0.0, readings).force
        forces[row] = np.nan if force is None else force
    return forces


def errors(forces: Array, rests: Rests) -> Array:
    """Return the size of each row's error [N]. What is untold counts as a force of zero."""
    return np.asarray(np.linalg.norm(np.nan_to_num(forces) - rests.forces, axis=1))


def cells(name: str, forces: Array, rests: Rests) -> list[str]:
    own, sizes = errors(forces, rests), np.linalg.norm(rests.forces, axis=1)
    untold = ", ".join(f"{share:.0%}" for share in np.isnan(forces).mean(axis=0))
    figures = (np.median(sizes), np.median(own), np.quantile(own, 0.9))
    return [name, str(len(own)), *(f"{figure:.3f}" for figure in figures), untold]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(os.environ.get("CLARKE_DATA", ""), "side_loads")
    parser.add_argument("--folder", type=Path, default=default, help="of loads.csv")
    parser.add_argument(
        "--final", action="store_true", help="score the settings that are held out for good"
    )
    parser.add_argument(
        "--robot", type=Path, help="keeps the fitted file, and is used if it is there"
    )
    parser.add_argument("--stated", action="store_true", help="believe the stated arc lengths")
    arguments = parser.parse_args()
    seen, unseen = splits(read(arguments.folder), arguments.final)
    table(["Stated place", "Series of loads", "The tip's median mm/N"], compliances(seen))
    if not arguments.stated:
        seen, unseen = from_the_tip(seen), from_the_tip(unseen)
    if arguments.robot and arguments.robot.exists():
        fitted = load_robot(arguments.robot)
    else:
        calibration = fit(seen)
        fitted = calibration.robot
        print(*calibration.notes, sep="\n")
        if arguments.robot:
            save_robot(fitted, arguments.robot)
    found = felt(fitted, unseen)
    rows = [cells("All", found, unseen)]
    for place in np.unique(unseen.places):
        is_there = unseen.places == place
        rows.append(cells(f"At {place * 1e3:g} mm", found[is_there], unseen.part(is_there)))
    header = ["Rows", "Median force [N]", "Median error", "90% within", "Untold x, y, z"]
    table(["Loads", *header], rows)
