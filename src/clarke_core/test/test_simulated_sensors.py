"""Simulated sensors, against the closed form of an arc and against the statics."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, decode, equilibrium, load_robot
from clarke_core._control.plant import SimulatedActuators
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._models.arcs import to_rotation_vectors

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.01}
SPRINGS = {"pretension": 0.002, "stiffness": {"bending": 0.004, "torsion": 0.003, "joints": 3000}}
MOUNT = {"at": 0.05, "position": [0.004, 0, 0], "rotation": [0, 0, "90 deg"]}
KINDS = ("pose", "position", "orientation", "tilt", "curvature")
CELLS = {"name": "cells", "kind": "tension", "joints": ["segment_1_joint_1", "segment_1_joint_3"]}


def robot_with(*sensors, keys=None, **sections):
    return load_robot({"segments": [SEGMENT | (keys or {})], "sensors": list(sensors)} | sections)


class Bench:
    def __init__(self, robot, truth=None, bend=0.0):
        self.joints, self.tick = decode(robot, [0.01 * bend, 0]), 0
        self.sensors = SimulatedSensors(robot, truth or robot, "model", 0, 0.0, self.joints, False)

    def run(self, ticks):
        """Return the readings of so many ticks at 50 Hz."""
        first, self.tick = self.tick + 1, self.tick + ticks
        times = np.arange(first, self.tick + 1) / 50
        return [reading for now in times for reading in self.sensors.advance(now, self.joints)]

    def values(self, ticks, name):
        return np.array([reading.value for reading in self.run(ticks) if reading.name == name])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_reads_an_arc_through_the_truths_mount_with_its_noise(kind):
    sensor, base = {"name": "s", "kind": kind}, {"position": [0, 0, 1]}
    values = Bench(robot_with(sensor), robot_with(sensor | MOUNT, base=base), 1.0).values(400, "s")
    sine, cosine = math.sin(0.5), math.cos(0.5)
    point = [0.1 - 0.096 * cosine, 0, 1 + 0.096 * sine]
    turn = np.array([[0, -cosine, sine], [1, 0, 0], [0, sine, cosine]])
    misses = []
    if kind == "curvature":
        misses.append((values - [0, -10]) / 0.1)
    if kind in ("pose", "position"):
        misses.append(((values[:, :3, 3] if kind == "pose" else values) - point) / 0.001)
    if kind in ("pose", "orientation"):
        misses.append(np.degrees(to_rotation_vectors(turn.T @ values[:, :3, :3])))
    if kind == "tilt":
        misses.append(np.degrees(values[:, 2, :1] - turn[2, 0]))
        assert_allclose(values[:, 2].mean(axis=0), turn[2], atol=0.005)
        assert np.abs(values.mean(axis=0) - turn).max() > 0.1  # It has a heading of its own.
    assert_allclose(np.hstack(misses).mean(axis=0), 0, atol=0.2)
    assert_allclose(np.hstack(misses).std(axis=0), 1, atol=0.15)


def test_each_has_its_own_rate_and_is_older_than_its_stamp_by_its_delay():
    late = {"name": "late", "kind": "position", "rate": 30, "delay": 0.1, "noise": 1e-9}
    robot = robot_with(late, {"name": "quick", "kind": "position", "rate": 200, "noise": 1e-9})
    sensors = Bench(robot).sensors
    readings = [
        r for n in range(1, 52) for r in sensors.advance(n / 50, decode(robot, [n / 5e3, 0]))
    ]
    for name, count, delay in (("late", 28, 0.1), ("quick", 201, 0.0)):
        bends = np.array([r.time - delay for r in readings if r.name == name])
        heights = [r.value[2] for r in readings if r.name == name]
        assert len(bends) == count
        assert_allclose(heights, 0.1 * np.sin(bends) / bends, atol=1e-8)


def test_cells_read_the_statics_less_the_slack():
    robot = robot_with(CELLS, keys=SPRINGS)
    truth = robot_with(CELLS, keys=SPRINGS, simulation={"slack": [0.001, 0, 0.0005]})
    bench = Bench(robot, truth, bend=0.5)
    wanted = equilibrium(robot, bench.joints + np.array([0.001, 0.002, 0.0015])).tensions
    assert_allclose(bench.values(100, "cells").mean(axis=0), wanted * [1, np.nan, 1], atol=0.02)


def test_a_fault_hits_one_cell_or_the_whole_sensor_until_it_is_ended():
    bench = Bench(robot_with(CELLS, keys=SPRINGS))
    bench.run(1)
    for fault, mean, spread in (("frozen", 6, 0), ("jump", 11, 0.05), ("nan", np.nan, np.nan)):
        bench.sensors.inject(fault, "segment_1_joint_3")
        values = bench.values(40, "cells")
        assert_allclose(values.mean(axis=0), [6, np.nan, mean], atol=0.2)
        assert_allclose(values.std(axis=0), [0.05, np.nan, spread], atol=0.02)
    bench.sensors.inject("silent", "cells")
    assert not bench.run(3)
    bench.sensors.inject("none", "")
    assert_allclose(bench.values(1, "cells")[0], [6, np.nan, 6], atol=0.2)
    for fault, name in (("mirrored", "cells"), ("nan", "segment_1_joint_2"), ("nan", "")):
        with pytest.raises(ClarkeError, match="unknown"):
            bench.sensors.inject(fault, name)


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_can_jump_freeze_or_be_lost(kind):
    bench = Bench(robot_with({"name": "s", "kind": kind}))
    (good,) = bench.values(1, "s")
    readings = {}
    for fault in ("frozen", "jump", "nan"):
        bench.sensors.inject(fault, "s")
        (readings[fault],) = bench.values(1, "s")
    assert np.array_equal(readings["frozen"], good)
    jump = (readings["jump"] - good)[..., 3 if kind == "pose" else slice(None)]
    assert np.abs(jump).max() > (0.015 if kind in ("pose", "position") else 0.2)
    assert np.isnan(readings["nan"]).any()


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ClarkeError, match=r"cells measures tensions.*stiffness"):
        Bench(robot_with(CELLS))
    with pytest.raises(ClarkeError, match="kind pose, but tilt in the truth"):
        Bench(*(robot_with({"name": "s", "kind": kind}) for kind in ("pose", "tilt")))


@pytest.mark.parametrize("fault", ["slack", "broken"])
@pytest.mark.parametrize("physics", ["model", "mujoco"])
def test_a_loose_tendon_reads_nothing_even_if_it_bore_the_bend(fault, physics):
    if physics == "mujoco":
        pytest.importorskip("mujoco")
    robot = robot_with(CELLS, keys=SPRINGS)
    plant = SimulatedActuators(robot, 0, np.array([0.01, 0]))
    sensors = SimulatedSensors(robot, robot, physics, 0, 0.0, plant.position, tracker=False)
    assert sensors.advance(0.02, plant.position)[-1].value[0] > 6
    plant.inject(fault, "segment_1_joint_1")
    plant.step()
    readings = [r for n in range(2, 30) for r in sensors.advance(n / 50, plant.position)]
    assert abs(readings[-1].value[0]) < 0.2
