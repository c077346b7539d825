"""Fits to measured tensions, known loads and the readings of sensors."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lab_logs import skip_cross_validation
from numpy.testing import assert_allclose

pytest.importorskip("numba")
pytest.importorskip("scipy")
from sensed_logs import (
    BENDING,
    DOWN,
    MASS,
    arm,
    joints_for,
    pose_of,
    readings_of,
    shape_error,
    stiff,
    tension_error,
    tips_of,
)

from clarke_core import ClarkeError, Load, calibrate, equilibrium, load_robot, save_robot
from clarke_core._estimation.calibration import as_loading

CELLS = {"name": "cells", "kind": "tension"}
BUILT = arm(stiff(), sensors=[CELLS], base={"position": [0.3, -0.2, 0.5], "rotation": [0.2, 0, 0]})
JOINTS = joints_for(BUILT, 30, 0)
SIDEWAYS = {"gravity": DOWN, "base": {"rotation": [0, 1.2, 0]}}


@pytest.fixture(autouse=True)
def one_fit(monkeypatch):
    skip_cross_validation(monkeypatch)


def measured():
    shapes = equilibrium(BUILT, JOINTS)
    return tips_of(BUILT, shapes), readings_of(BUILT, shapes)["cells"]


def bending(result):
    return result.robot.segments[0].stiffness.bending


@pytest.mark.slow
@pytest.mark.parametrize(("segment", "has_tips"), [({}, True), (stiff(0.05, 6000), False)])
def test_measured_tensions_give_the_scale(segment, has_tips):
    tips, tensions = measured()
    tensions[5, 0], tensions[7, 1] = np.nan, 40.0
    tips[3] = np.nan
    result = calibrate(arm(segment), JOINTS, tips if has_tips else None, tensions=tensions)
    assert tension_error(result.robot, BUILT) < 0.04 < np.nanmedian(tensions) / 20
    assert "the tensions give the forces their true scale" in " ".join(result.notes)
    assert result.error_after < 2e-4 if has_tips else np.isnan(result.error_after)


@pytest.mark.slow
def test_one_cell_tells_the_tensions_of_the_other_tendons():
    tips, tensions = measured()
    tensions[:, 1], tensions[:, 2] = np.nan, 0.0
    result = calibrate(arm(), JOINTS, tips, tensions=tensions)
    assert tension_error(result.robot, BUILT) < 0.3
    assert "the cell of segment_1_joint_3 is left out, since it never changes" in result.notes


@pytest.mark.slow
def test_a_payload_gives_the_scale_in_a_world_whose_y_is_up():
    built = arm(stiff(mass=0.01), gravity=[0, -9.81, 0])
    payloads = np.arange(30) % 3 * 0.02
    shapes = equilibrium(built, JOINTS, [Load(0.15, np.outer(payloads, built.gravity))])
    result = calibrate(arm(), JOINTS, tips_of(built, shapes), payloads=payloads)
    assert bending(result) == pytest.approx(BENDING, rel=0.1)
    assert_allclose(result.robot.gravity, built.gravity, atol=0.2)
    assert "payloads of up to 40 g give the forces their true scale" in " ".join(result.notes)


@pytest.mark.slow
def test_a_payload_that_shows_nothing_is_not_said_to_give_the_scale():
    result = calibrate(arm(), JOINTS, measured()[0], payloads=np.arange(30) % 2 * 1e-6)
    assert "too little to scale its forces: that scale is a guess" in " ".join(result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("is_pulled", [False, True])
def test_each_row_has_a_load_at_its_own_place_in_base_link(is_pulled):
    built, rng = arm(stiff(), base={"rotation": [0.1, 0, 2.0]}), np.random.default_rng(0)
    loads = [Load(rng.choice([0.07, 0.11, 0.15]), rng.normal(0, 0.2, 3)) for _ in JOINTS]
    shapes = [equilibrium(built, row, [load]) for row, load in zip(JOINTS, loads, strict=True)]
    tips = rng.normal([(pose_of(built.base) @ own.tip)[:3, 3] for own in shapes], 1e-4)
    tensions = [own.tensions for own in shapes] if is_pulled else None
    result = calibrate(arm(), None if is_pulled else JOINTS, tips, tensions=tensions, loads=loads)
    assert bending(result) == pytest.approx(BENDING, rel=0.05) and result.error_after < 2e-4
    assert result.robot.base.rotation[2] == pytest.approx(2.0, abs=0.03)


def test_loads_at_many_places_bend_the_robot_as_each_does_alone():
    places = np.random.default_rng(0).uniform(0.02, 0.15, 30)
    loads = [Load(place, [0.5, 0, 0], [0, 0, 0.01]) for place in places]
    together = equilibrium(BUILT, JOINTS, as_loading(BUILT, 30, None, loads).on(BUILT))
    alone = [equilibrium(BUILT, row, [load]).tip for row, load in zip(JOINTS, loads, strict=True)]
    assert_allclose(together.tip[:, :3, 3], np.array(alone)[:, :3, 3], atol=5e-5)


@pytest.mark.slow
def test_masses_without_a_stiffness_give_the_scale():
    built = arm(stiff(mass=3 * MASS), **SIDEWAYS)
    shapes = equilibrium(built, JOINTS)
    middle = tips_of(built, replace(shapes, tip=shapes.frames([0.075])[:, 0]), 1)
    drawn = arm({"mass": 3 * MASS}, **SIDEWAYS)
    result = calibrate(drawn, JOINTS, tips_of(built, shapes), markers={0.075: middle})
    assert bending(result) == pytest.approx(BENDING, rel=0.15)
    assert result.robot.segments[0].mass == pytest.approx(3 * MASS)
    assert "the file's masses give the forces their scale" in " ".join(result.notes)
    with pytest.raises(ClarkeError, match="stiffness is missing, but equilibrium needs it"):
        equilibrium(drawn, JOINTS)
    with pytest.raises(ClarkeError, match="or else gravity: clarke calibrate then fits"):
        arm({"mass": MASS})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "keys", "hand"),
    [
        ("orientation", {"angle_noise": 0.002}, -1),
        ("tilt", {"angle_noise": 0.002}, 1),
        ("pose", {"angle_noise": 0.002, "noise": 1e-4}, -1),
        ("curvature", {"noise": 0.02}, 1),
    ],
)
def test_one_sensor_alone_tells_the_shape_and_its_own_mount(kind, keys, hand, tmp_path):
    sensor = {"name": "own", "kind": kind, "at": 0.1, "delay": 0.02, **keys}
    turn = [0, 0, 0.4] if kind == "curvature" else [0.3, -0.2, 0.4]
    mount = {"position": [0.004, 0, 0.002], "rotation": turn}
    angles = {"angles": [0, hand * 2.094, hand * 4.189]}
    built = arm(stiff(0.03, **angles), sensors=[sensor | mount])
    drawn = arm({"home_tension": 2}, sensors=[sensor, CELLS], limits={"tension": 30})
    joints = joints_for(built, 30, 0)
    result = calibrate(drawn, joints, readings=readings_of(built, equilibrium(built, joints)))
    save_robot(result.robot, tmp_path / "fitted.yaml")
    fitted = load_robot(tmp_path / "fitted.yaml")
    assert shape_error(fitted, built) < 1e-3 and np.isnan(result.error_after)
    own, cells = fitted.sensors
    # Without a heading, a turn of all holes looks like one of the sensor.
    spin = np.angle(np.exp(1j * fitted.segments[0].angles[0]))
    assert_allclose(np.subtract(own.rotation, [0, 0, spin]), turn, atol=0.03)
    assert_allclose(own.position, mount["position"] if kind == "pose" else 0, atol=1.5e-3)
    assert (own.at, own.delay, cells) == (0.1, 0.02, drawn.sensors[1])
    assert (fitted.limits, fitted.segments[0].home_tension) == (drawn.limits, 2)


@pytest.mark.parametrize("options", [{"fit_lengths": True}, {}])
def test_a_sensor_that_was_not_logged_stays_on_its_disk(options):
    sensors = [{"name": "coil", "kind": "position", "position": [0, 0.003, 0]}]
    built = arm(stiff(1e-5, length=0.14))
    tips = tips_of(built, equilibrium(built, JOINTS))
    result = calibrate(arm(sensors=sensors), JOINTS, tips, "ideal", **options)
    (coil,), (segment,) = result.robot.sensors, result.robot.segments
    assert (coil.at, coil.position) == (segment.length, (0, 0.003, 0))
    assert (segment.length < 0.145) == bool(options)
    assert any("no readings of coil" in note for note in result.notes)


def test_bad_arguments_are_named():
    imu = {"name": "imu", "kind": "tilt"}
    drawn, (tips, tensions), level = (
        arm(sensors=[CELLS, imu]),
        measured(),
        np.tile(np.eye(3), (30, 1, 1)),
    )
    for arguments, message in [
        ({"tips": None}, "needs tips, markers, the readings of a sensor, or tensions"),
        ({"tensions": tensions[1:]}, "beside 29 rows of tensions"),
        ({"tensions": -tensions}, "a tendon cannot push"),
        ({"tensions": np.nan * tensions}, "every tension is missing"),
        ({"tensions": 0 * tensions}, "the tensions never change"),
        ({"tensions": tensions, "model": "ideal"}, "only the elastic model takes tensions"),
        ({"tensions": tensions, "readings": {"cells": tensions}}, "both tensions and readings"),
        ({"joints": None, "tensions": tensions * [1, np.nan, 1]}, "segment_1_joint_2 is missing"),
        ({"readings": {"imo": level}}, "did you mean 'imu'"),
        ({"readings": {"imu": tips}}, r"tilt needs \(3, 3\) for each row"),
        ({"readings": {"imu": level[1:]}}, "has 29 rows, but the log has 30"),
        ({"readings": {"imu": 2 * level}}, "is not a rotation"),
        ({"readings": {"imu": level}}, "imu is lost or frozen throughout"),
        ({"payloads": [0.01]}, "needs a mass for 30 rows"),
        ({"payloads": np.full(30, -0.01)}, "must be 0 or more"),
        ({"payloads": np.full(30, 50)}, "is it in grams"),
        ({"loads": [Load(0.1, [1, 0, 0])]}, "for each of the 30 rows"),
        ({"loads": [Load(100, [1, 0, 0])] * 30}, r"loads\[0\].arc_length is 100"),
        ({"loads": [None] * 29 + [0.1]}, r"loads\[29\] is a float"),
    ]:
        with pytest.raises(ClarkeError, match=message):
            calibrate(drawn, **{"joints": JOINTS, "tips": tips} | arguments)


@pytest.mark.slow
def test_real_side_loads_are_felt_at_settings_that_the_fit_has_not_seen(recorded, monkeypatch):
    """`benchmarks/side_loads.py` fits far more rows. Its final settings are not touched here."""
    folder, benchmarks = recorded("side_loads"), Path(__file__).parents[3] / "benchmarks"
    monkeypatch.syspath_prepend(benchmarks)
    script = runpy.run_path(str(benchmarks / "side_loads.py"))
    rests = script["from_the_tip"](script["read"](folder))
    seen, unseen = (own.part(slice(None, None, 7)) for own in script["splits"](rests, False))
    forces = script["felt"](script["fit"](seen).robot, unseen)
    assert np.isfinite(forces[:, :2]).mean() > 0.9
    misses, sizes = np.linalg.norm([np.nan_to_num(forces) - unseen.forces, unseen.forces], axis=2)
    assert np.median(misses) < 0.4 * np.median(sizes)
