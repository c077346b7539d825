"""Record, calibrate and move, through the real graph, against a robot in MuJoCo."""

import argparse
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import CONFIG, table, verdict
from tracked_graph import NAMESPACE, Observer, tracked_graph

from clarke_core import ClarkeError, decode, load_robot, sample
from clarke_core._control.tracking import TrueRobot
from clarke_core._formats.files import save_robot
from clarke_core._planning.trajectories import even_path
from clarke_core._robot import Array
from clarke_nodes import Client

TOLERANCE = 5e-4  # m
CENTRE, RADIUS, SPEED = np.array([0.0, 0.0, 0.225]), 0.04, 0.01
LOADED = np.array([0.1, 0.05, 0.19])
PAYLOAD = 0.01  # kg


def reachable(robot: Path, truth: Path, count: int, seed: int) -> Array:
    """Return where the true marker is for random commands, within 80% of the limits."""
    nominal = load_robot(robot)
    joints = decode(nominal, 0.8 * sample(nominal, count, seed, distribution="disk"))
    return np.array(
        [TrueRobot(nominal, load_robot(truth), "model", j).marker[:3, 3] for j in joints]
    )


def miss(observer: Observer, target: Array, after: float) -> float:
    """Return the miss of the mean over half a second, which leaves a fifth of the noise."""
    start = observer.last_moving + after
    return float(np.linalg.norm(observer.points(start, start + 0.5)[:, 1:].mean(axis=0) - target))


def open_loop(robot: Path, truth: Path, targets: Array, seed: int, folder: Path) -> float:
    """Return the RMS miss without a tracker section. The robot goes as near as its file allows."""
    blind, misses = folder / "blind.yaml", []
    save_robot(replace(load_robot(robot), tracker=None), blind)
    with tracked_graph(blind, truth, seed) as (client, observer):
        for target in targets:
            client.move_tip(target, frame="world", position_tolerance=0.1)
            misses.append(miss(observer, target, 1.0))
    return float(np.sqrt(np.mean(np.square(misses))))


def closed_loop(client: Client, observer: Observer, targets: Array) -> list[list[str]]:
    misses, delays = [], []
    for target in targets:
        try:
            client.move_tip(target, frame="world")
        except ClarkeError as error:
            print(f"{target}: {error}", file=sys.stderr)
            client.resume()
            delays.append(np.inf)
        else:
            observer.points(observer.now, observer.now + 0.1)
            delays.append(observer.last_moving - observer.planned_end)
        misses.append(miss(observer, target, 0.0))
    within, median = int(np.sum(np.less(misses, TOLERANCE))), float(np.median(delays))
    return [
        [
            f"{len(targets)} targets, from the nominal file",
            f"{within} within 0.5 mm; the largest miss is {max(misses) * 1e3:.2f} mm",
            verdict(within == len(targets) and np.isfinite(delays).all().item()),
        ],
        [
            "From the planned move's end to the goal's success",
            f"{median:.2f} s in the median, {max(delays):.1f} s at most",
            verdict(median <= 2),
        ],
    ]


def circle(client: Client, observer: Observer) -> list[str]:
    """The error is from where the marker should be at that instant, and includes the noise."""
    angles = np.linspace(0, 2 * np.pi, 181)
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    points, times = even_path(CENTRE + RADIUS * ring, SPEED)
    client.move_along(points, SPEED, frame="world")
    start = observer.planned_end - times[-1]
    rows = observer.points(start, observer.planned_end)
    wanted = np.column_stack([np.interp(rows[:, 0] - start, times, axis) for axis in points.T])
    errors = np.linalg.norm(rows[:, 1:] - wanted, axis=1)
    rms = float(np.sqrt(np.mean(errors**2)))
    text = f"{rms * 1e3:.2f} mm RMS, {errors.max() * 1e3:.2f} mm at most"
    return ["A circle of radius 40 mm at 10 mm/s, calibrated", text, verdict(rms <= 1e-3)]


def payload(client: Client, observer: Observer, name: str) -> list[str]:
    """The marker is back once its mean over 0.1 s stays within the tolerance."""
    client.move_tip(LOADED, frame="world")
    observer.points(observer.now, observer.now + 1)
    start = observer.hang(PAYLOAD)
    rows = observer.points(start, start + 10)
    smooth = np.column_stack([np.convolve(column, np.ones(5) / 5, "valid") for column in rows.T])
    misses = np.linalg.norm(smooth[:, 1:] - LOADED, axis=1)
    outside = smooth[misses > TOLERANCE, 0]
    seconds = outside[-1] - outside[0] + 0.1
    observer.hang(0.0)
    text = f"{misses.max() * 1e3:.1f} mm off, and back within 0.5 mm in {seconds:.1f} s"
    return [f"A payload of {PAYLOAD * 1e3:g} g in mid-hold, {name}", text, verdict(seconds <= 3)]


def run(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, stdout=sys.stderr)


def main(robot: Path, truth: Path, count: int, seed: int, folder: Path) -> None:
    targets = reachable(robot, truth, count, seed)
    log, fitted = folder / "log.csv", folder / "fitted.yaml"
    with tracked_graph(robot, truth, seed) as (client, observer):
        rows = [*closed_loop(client, observer, targets), payload(client, observer, "nominal")]
        run("clarke_nodes", "--namespace", NAMESPACE, "record", "--out", log)
    run("clarke_core", "calibrate", robot, log, "--model", "elastic", "--out", fitted)
    with tracked_graph(fitted, truth, seed) as (client, observer):
        rows += [circle(client, observer), payload(client, observer, "calibrated")]
    before, after = (open_loop(path, truth, targets[:40], seed, folder) for path in (robot, fitted))
    text = (
        f"{before * 1e3:.1f} mm RMS nominal, {after * 1e3:.2f} mm calibrated: {before / after:.0f}×"
    )
    first = [f"Open loop, {len(targets[:40])} targets", text, verdict(before >= 5 * after)]
    table(["Work", "Result", "Target"], [first, *rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", type=int, default=100, help="default: 100")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        files = CONFIG / "tracked_arm.yaml", CONFIG / "tracked_arm_built.yaml"
        main(*files, given.targets, given.seed, Path(scratch))
