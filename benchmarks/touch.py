"""A force and a touch at the tip, estimated from noisy tensions and a late marker in MuJoCo."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from measure import CONFIG, table, verdict

from clarke_core import (
    Estimator,
    Robot,
    decode,
    forward_kinematics,
    load_robot,
    load_scene,
    plan_move,
    sample,
    simulate,
)
from clarke_core._control.coordinator import TouchDetector
from clarke_core._control.runs import random_moves
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._control.tracking import TrueRobot
from clarke_core._robot import Array, body_radii, home, total_length

FORCE, THRESHOLD = 0.1, 0.05  # N
TICK, STRIDE = 0.01, 2  # s, and the ticks between two readings.
REST, PUSH, SETTLED = 100, 150, 50  # Ticks: before a push, of it, and at its end that are scored.
MOVES_A_RUN = 20
JOINTS = {"with joints": True, "without": False}
PACES = (1.0, 0.3, 0.1)  # Of the robot's limit of speed.

_ARM = load_robot(CONFIG / "feeling_arm.yaml")
ROBOT = replace(_ARM, sensors=tuple(s for s in _ARM.sensors if s.name in ("cells", "coil")))
Recording = dict[str, Array]  # For each tick: joints, cells, coil, and the true force and tip.


def record(
    actual: Array, measured: Array, seed: int, act: Callable[[TrueRobot, int], Array]
) -> Recording:
    """Drive MuJoCo by the joints `actual`. `act` may load it at a tick, and returns the force."""
    sensors = SimulatedSensors(ROBOT, ROBOT, "mujoco", seed, -TICK, actual[0], tracker=False)
    shapes = {"cells": (len(ROBOT._tendon_names),), "coil": (3,), "force": (3,), "tip": (4, 4)}
    rows = {name: np.full((len(actual), *shape), np.nan) for name, shape in shapes.items()}
    for tick, joints in enumerate(actual):
        for reading in sensors.advance(tick * TICK, joints):
            rows[reading.name][tick] = reading.value
        rows["force"][tick] = act(sensors.body, tick)
        rows["tip"][tick] = sensors.body.frames(total_length(ROBOT))[0]
    return rows | {"joints": measured}


def pushes(is_bent: bool, seed: int, count: int = 4, moves: int = 0) -> Recording:
    """The robot rests, and is pushed across its tip in one direction after another.

    With free `moves` first, it rests where they end.
    """
    q = sample(ROBOT, 1, seed, distribution="disk")[0] if is_bent else home(ROBOT)
    moving = np.empty((0, len(ROBOT.joint_names)))
    if moves:
        run = simulate(ROBOT, random_moves(ROBOT, moves, seed), seed)
        q, moving = run.setpoints[-1, 0], run.actual
    random, across = np.random.default_rng(seed), forward_kinematics(ROBOT, q)[:3, :2]
    angles = random.uniform(0, 2 * np.pi) + np.arange(count) * np.pi / 2
    actual = np.vstack([moving, np.tile(decode(ROBOT, q), (count * (REST + PUSH), 1))])

    def push(body: TrueRobot, tick: int) -> Array:
        turn, phase = divmod(max(tick - len(moving), 0), REST + PUSH)
        force = FORCE * (phase >= REST) * across @ [np.cos(angles[turn]), np.sin(angles[turn])]
        body.push(force)
        return np.asarray(force)

    noise = ROBOT.simulation.noise * random.uniform(-1, 1, actual.shape)
    return record(actual, actual + noise, seed, push)


def wall(pace: float, seed: int) -> Recording:
    """A move from home meets a wall head on, in its fastest part. The robot does not brake."""
    limits = replace(ROBOT.limits, velocity=pace * ROBOT.limits.velocity)
    slowed: Robot = replace(ROBOT, limits=limits)
    goal = sample(ROBOT, 1, seed, distribution="disk")[0]
    run = simulate(slowed, move := plan_move(slowed, home(ROBOT), goal), seed)
    tips = forward_kinematics(
        ROBOT, np.array([move.position(t * move.duration) for t in (0.4, 0.41)])
    )
    way, axis = tips[1, :3, 3] - tips[0, :3, 3], tips[0, :3, 2]
    way -= axis * min(way @ axis, 0.0)  # Leaning back, the wall would meet the body first.
    way /= np.linalg.norm(way)
    place = tips[0, :3, 3] + body_radii(ROBOT.segments[-1])[1] * way
    plate = {"shape": "cylinder", "position": list(place + 0.005 * way), "length": 0.01}
    tilt, heading = np.arccos(way[2]), np.arctan2(way[1], way[0])
    plate |= {"radius": 0.04, "rotation": [0, tilt, heading]}

    def meet(body: TrueRobot, tick: int) -> Array:
        if not tick:
            assert not body.surround(load_scene({"obstacles": [plate]}))
        return sum((contact.force for contact in body.contacts), np.zeros(3))

    actual, measured = (np.pad(a, ((REST, 0), (0, 0)), "edge") for a in (run.actual, run.measured))
    return record(actual, measured, seed, meet)


def free(seed: int, count: int = MOVES_A_RUN) -> Recording:
    """The demo's random moves, one after another at the robot's limits."""
    run = simulate(ROBOT, random_moves(ROBOT, count, seed), seed)
    return record(run.actual, run.measured, seed, lambda *_: np.zeros(3))


@dataclass(frozen=True)
class Replay:
    """It has a row for each estimate. Where no force is told, that is NaN."""

    ticks: Array
    forces: Array
    touches: Array


def replay(recording: Recording, with_joints: bool) -> Replay:
    estimator, detector = Estimator(ROBOT), TouchDetector()
    ticks = np.arange(0, len(recording["joints"]), STRIDE)
    forces, touches = np.full((len(ticks), 3), np.nan), np.zeros(len(ticks), bool)
    for row, tick in enumerate(ticks):
        readings = {name: recording[name][tick] for name in ("cells", "coil")}
        joints = recording["joints"][tick] if with_joints else None
        estimate = estimator.step(tick * TICK, readings, joints)
        if (felt := estimate._felt) is not None:
            forces[row] = felt
            touches[row] = detector.step(estimate.time, felt, estimate._felt_noise, THRESHOLD)
    return Replay(ticks, forces, touches)


def score_pushes(recording: Recording, with_joints: bool) -> tuple[Array, Array]:
    """Return each push's errors (pushes, n, 3), and the seconds (pushes,) until it is noticed.

    The errors are those of single estimates, in the tip's frame and as shares of the force.
    """
    found, errors, delays = replay(recording, with_joints), [], []
    for start in np.flatnonzero(recording["force"].any(axis=1))[::PUSH]:
        is_pushed = (found.ticks >= start) & (found.ticks < start + PUSH)
        is_scored = is_pushed & (found.ticks >= start + PUSH - SETTLED)
        misses = np.nan_to_num(found.forces[is_scored]) - recording["force"][start]
        errors.append(misses @ recording["tip"][start + PUSH - 1, :3, :3] / FORCE)
        delays.append(min((found.ticks[is_pushed & found.touches] - start) * TICK, default=np.inf))
    return np.array(errors), np.array(delays)


def touch_delays(recording: Recording, with_joints: bool) -> tuple[float, float, float]:
    """Return the seconds from first contact and from the threshold, and the true force by then.

    Both instants count as the last tick before them. A touch that comes too early is never noticed.
    """
    found, sizes = replay(recording, with_joints), np.linalg.norm(recording["force"], axis=1)
    assert sizes.max() > THRESHOLD, "the robot has missed the wall"
    contact, beyond = ((sizes > least).argmax() - 1 for least in (0.0, THRESHOLD))
    if not len(ticks := found.ticks[found.touches]) or ticks[0] <= contact:
        return np.inf, np.inf, np.inf
    return (ticks[0] - contact) * TICK, (ticks[0] - beyond) * TICK, sizes[ticks[0]]


def kept(folder: Path | None, make: "partial[Recording]") -> Recording:
    """Return the recording from the folder, or make it and leave it there."""
    if folder is None:
        return make()
    path = folder / f"{'_'.join(map(str, (make.func.__name__, *make.args)))}.npz"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(path, **make())  # type: ignore[arg-type]
    return dict(np.load(path))


def rms(vectors: Array) -> float:
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=-1))))


def span(delays: Array) -> str:
    figures = np.median(delays), delays.max()
    return ", ".join(f"{d * 1e3:.0f} ms" if np.isfinite(d) else "never" for d in figures)


def force_rows(folder: Path | None, seed: int) -> Iterator[list[str]]:
    for pose, count, moves in (("Straight", 2, 0), ("Bent", 6, 0), ("After 10 moves", 4, 10)):
        makers = (partial(pushes, pose != "Straight", seed + i, 4, moves) for i in range(count))
        runs = [kept(folder, make) for make in makers]
        for name, with_joints in JOINTS.items():
            scores = (score_pushes(run, with_joints) for run in runs)
            errors, delays = map(np.concatenate, zip(*scores, strict=True))
            across = errors[..., :2]
            figures = rms(across), np.median(np.linalg.norm(across, axis=-1)), max(map(rms, across))
            yield [
                f"{pose}, {name}",
                ", ".join(f"{figure:.1%}" for figure in figures),
                f"{rms(errors[..., 2:]):.1%}",
                verdict(figures[0] <= 0.1),
                span(delays),
                verdict(delays.max() <= 0.1 + 1e-9),
            ]


def wall_rows(folder: Path | None, seed: int) -> Iterator[list[str]]:
    for pace in PACES:
        runs = [kept(folder, partial(wall, pace, seed + i)) for i in range(8)]
        for name, with_joints in JOINTS.items():
            *delays, forces = np.array([touch_delays(run, with_joints) for run in runs]).T
            spans = map(span, delays)
            met = verdict(delays[1].max() <= 0.1 + 1e-9)
            yield [f"At {pace:.0%} of the speed, {name}", *spans, f"{forces.max():.2f} N", met]


def free_rows(folder: Path | None, seed: int, moves: int) -> Iterator[list[str]]:
    runs = [kept(folder, partial(free, seed + i)) for i in range(-(-moves // MOVES_A_RUN))]
    for name, with_joints in JOINTS.items():
        found = [replay(run, with_joints) for run in runs]
        touches, forces = sum(f.touches.sum() for f in found), np.vstack([f.forces for f in found])
        sizes = np.linalg.norm(forces, axis=1)
        yield [
            f"{len(runs) * MOVES_A_RUN} moves, {name}",
            str(touches),
            f"{np.nanmedian(sizes):.3f} N, {np.nanmax(sizes):.3f} N",
            f"{np.isnan(sizes).mean():.1%}",
            verdict(not touches),
        ]


def main(folder: Path | None, seed: int, moves: int) -> None:
    heads = ["Error across the tip: RMS, median, worst push", "Along it, RMS", "10%"]
    heads += ["Noticed after: median, worst", "100 ms"]
    table([f"A push of {FORCE} N", *heads], force_rows(folder, seed))
    heads = ["After first contact: median, worst", f"After {THRESHOLD} N", "Largest force by then"]
    table(["A touch is noticed", *heads, "100 ms"], wall_rows(folder, seed))
    heads = ["False touches", "Estimated force: median, largest", "Untold"]
    table(["Free moves", *heads, "None"], free_rows(folder, seed, moves))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=200, help="free ones; default: 200")
    parser.add_argument("--seed", type=int, default=300, help="default: 300")
    parser.add_argument(
        "--recordings", type=Path, metavar="FOLDER", help="keep MuJoCo's runs, and use them again"
    )
    given = parser.parse_args()
    main(given.recordings, given.seed, given.moves)
