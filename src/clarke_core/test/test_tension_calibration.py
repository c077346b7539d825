"""Fits to tensions, as in a log of hanging weights."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from lab_logs import command, read, replayed, skip_cross_validation, write
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, calibrate, equilibrium, load_robot
from clarke_core._models.arcs import base_pose

pytest.importorskip("numba")
NOISE = 1e-4  # m, on each axis.
BEST = np.sqrt(3) * NOISE
DRAWN = {"length": 0.2, "angles": [0, 2.1], "radius": 0.006}
STIFFNESS = {"bending": 0.01, "torsion": 0.008, "joints": 5000}
PLAIN = load_robot({"segments": [DRAWN | {"stiffness": STIFFNESS}]})
BASE = {"position": [0.3, -0.2, 0.9], "rotation": [3.1, 0.02, 0]}


def weighed(robot, rows, seed, joints=None):
    """Return tensions of up to 10 N, and where a tracker sees the tip."""
    rng = np.random.default_rng(seed)
    tensions = rng.uniform(0, 10, (rows, sum(segment.joints for segment in robot.segments)))
    tips = base_pose(robot.base) @ equilibrium(robot, joints, tensions=tensions).tip
    return tensions, tips[:, :3, 3] + rng.normal(0, NOISE, (rows, 3))


def seen(robot, tensions, places):
    """Return where a tracker sees markers at these arc lengths."""
    shapes, rng = equilibrium(robot, tensions=tensions), np.random.default_rng(1)
    frames = {place: base_pose(robot.base) @ shapes.frames([place])[:, 0] for place in places}
    return {place: rng.normal(own[:, :3, 3], NOISE) for place, own in frames.items()}


def unseen_error(fitted, built, joints=None):
    tensions, tips = weighed(built, 100, 9, joints)
    poses = base_pose(fitted.base) @ equilibrium(fitted, joints, tensions=tensions).tip
    return np.sqrt(3 * np.mean((poses[:, :3, 3] + poses[:, :3, :3] @ fitted.marker - tips) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(("kilograms", "places"), [(0.07, []), (0.3, [0.07, 0.14])])
def test_a_cone_gives_its_stiffness_and_taper_and_keeps_its_joints(kilograms, places, monkeypatch):
    def cone(bending, end, mass, spring):
        stiffness = {"bending": bending, "torsion": 0.8 * bending, "joints": spring}
        segment = DRAWN | {"stiffness": stiffness, "end": {"bending": end}, "mass": mass}
        segment |= {"offsets": [0.001, 0.002], "pretension": 0.0005}
        return load_robot({"segments": [segment], "gravity": [0, 0, -9.81], "base": BASE})

    skip_cross_validation(monkeypatch)
    drawn, built = cone(0.008, 0.007, 0.7 * kilograms, 5000), cone(0.016, 0.004, kilograms, 800)
    tensions, tips = weighed(built, 30, 0)
    result = calibrate(drawn, None, tips, tensions=tensions, markers=seen(built, tensions, places))
    assert unseen_error(result.robot, built) < 1.3 * BEST < result.error_before / 30
    (new,), (old,) = result.robot.segments, drawn.segments
    # Tips tell a stiffness only as a multiple of the holes' radius, which stays near the file's.
    found = np.array([new.stiffness.bending, new.end.bending, new.mass]) * 0.006 / new.radius
    assert_allclose(found[:2], [0.016, 0.004], rtol=0.25)
    assert ("the mass" in result.notes[-1]) == (not places)  # A tip alone hardly shows it.
    assert not places or found[2] == pytest.approx(kilograms, rel=0.15)
    assert (new.stiffness.joints, new.offsets, new.pretension) == (
        (old.stiffness.joints, old.offsets, old.pretension)
    )
    assert any("cannot tell the joints' stiffness (the file's)" in note for note in result.notes)


@pytest.mark.slow
def test_a_helix_is_found(monkeypatch):
    skip_cross_validation(monkeypatch)
    helix = DRAWN | {"stiffness": STIFFNESS | {"bending": 0.005}}
    drawn, built = (load_robot({"segments": [helix | {"end": {"turn": t}}]}) for t in (2.0, 2.3))
    tensions, tips = weighed(built, 20, 0)
    markers = seen(built, tensions, [0.1])
    fitted = calibrate(drawn, None, tips, tensions=tensions, markers=markers).robot
    assert fitted.segments[0].end.turn == pytest.approx(2.3, abs=0.08)


@pytest.mark.slow
def test_coupled_segments_on_a_stage_need_no_stiffness_and_no_order_of_tendons(monkeypatch):
    def robot(angles, *mechanics):
        segment = {"length": 0.08, "angles": angles, "radius": 0.005}
        segments = [segment | keys for keys in mechanics or ({}, {})]
        stage = [{"slide": "x", "range": [0, 0.1]}]
        return load_robot({"stage": stage, "segments": segments, "routing": "coupled"})

    skip_cross_validation(monkeypatch)
    stiffnesses = ({"stiffness": STIFFNESS | {"bending": bending}} for bending in (0.008, 0.003))
    built = robot([1, 5.2, 3.1], *stiffnesses)
    joints = np.outer(np.random.default_rng(1).uniform(0, 0.1, 100), np.eye(7)[0])
    tensions, tips = weighed(built, 60, 0, joints[:60])
    result = calibrate(robot([0, 2.1, 4.2]), joints[:60, :1], tips, tensions=tensions)
    assert np.isnan(result.error_before) and "a guess of 3000 N/m" in "".join(result.notes)
    assert unseen_error(result.robot, built, joints) < 1.4 * BEST


@pytest.mark.slow
def test_the_commands_fit_and_replay_a_log_in_grams(tmp_path, capsys):
    built = load_robot({"segments": [DRAWN | {"stiffness": STIFFNESS}], "base": BASE})
    tensions, tips = weighed(built, 24, 0)
    header = "tension_1 [g],tension_2 [g],tip_x [mm],tip_y [mm],tip_z [mm]"
    path = write(tmp_path / "log.csv", header, tensions / 9.80665e-3, 1e3 * tips)
    drawn = load_robot({"segments": [DRAWN]})
    assert command(tmp_path, "calibrate", path, robot=drawn) == 2
    assert "take its tensions with --tensions" in capsys.readouterr().err
    assert command(tmp_path, "replay", path, "--tensions", robot=drawn) == 2
    assert "needs a robot with a stiffness" in capsys.readouterr().err

    assert command(tmp_path, "calibrate", path, "--tensions", robot=drawn) == 0
    _, error, held_out, *_ = capsys.readouterr().out.splitlines()
    fitted = load_robot(tmp_path / "out")
    assert error.startswith("tip error: unknown before, 0.1")
    assert 0.5 < 1e-3 * float(held_out.split()[3]) / unseen_error(fitted, built) < 2
    (segment,) = fitted.segments
    assert segment.stiffness.bending / segment.radius == pytest.approx(0.01 / 0.006, rel=0.03)
    assert command(tmp_path, "replay", path, "--tensions", robot=fitted) == 0
    assert_allclose(replayed(tmp_path), tips, atol=4 * NOISE)


@pytest.mark.slow
def test_kilograms_that_are_taken_for_newtons_are_doubted(monkeypatch):
    skip_cross_validation(monkeypatch)
    tensions, tips = weighed(PLAIN, 6, 0)
    notes = calibrate(PLAIN, None, tips, tensions=tensions / 9.81).notes
    assert any("times the file's: check the unit of the tensions" in note for note in notes)


@pytest.mark.parametrize(
    ("header", "factor", "options"),
    [
        ("tension_1,tension_2", 1.0, {"tensions": ()}),
        ("Tension 1 (kg),Tension 2 (kg)", 1 / 9.80665, {"tensions": ()}),
        ("left in N,right [mN]", [1.0, 1e3], {"tensions": ("1", "right")}),
        ("a,b", 1e3 / 9.80665, {"tensions": ("a", "b"), "tension_unit": "g"}),
    ],
)
def test_tensions_are_read_in_their_unit(header, factor, options, tmp_path):
    tensions, tips = weighed(PLAIN, 12, 0)
    tensions[3, 0], tips[7] = -0.02, tips[6]  # A load cell's noise, and a frozen marker.
    path = write(tmp_path / "log.csv", f"{header},x,y,z", tensions * factor, 1e3 * tips)
    log, said = read(path, robot=PLAIN, joints=(), unit="mm", **options)
    assert_allclose(log.readings, np.delete(tensions, 7, axis=0).clip(0))
    assert "1 skipped for a lost marker" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tensions 1", "names 1 columns, but the robot has 2 tendons"),
        ("--tensions 1,3 --tip 2,4,5", "column 3 (tip_x) is in m, but it must hold forces"),
        ("--tensions --joints 1,2", "only the joints that are no tendons, and this robot has none"),
        ("--tensions --tension-unit g", "is in N, but --tension-unit says g"),
        ("--tensions --model ideal", "only the elastic model takes tensions"),
        ("--tension-unit g", "needs --tensions"),
        ("--joints 1,2", "is in N, but it must hold lengths"),
    ],
)
def test_the_command_names_bad_options(options, message, tmp_path, capsys):
    header = "tension_1 [N],tension_2 [N],tip_x [m],tip_y [m],tip_z [m]"
    path = write(tmp_path / "log.csv", header, *weighed(PLAIN, 12, 0))
    assert command(tmp_path, "calibrate", path, *options.split(), robot=PLAIN) == 2
    assert message in capsys.readouterr().err


def test_the_function_names_bad_arguments():
    tensions, tips = weighed(PLAIN, 12, 0)
    for arguments, pulls, message in [
        ((None, tips), None, "needs joints or tensions"),
        ((tensions, tips), tensions, "only the joints that are no tendons: give None"),
        ((None, tips), tensions[:, :1], "tensions has shape"),
        ((None, tips), -tensions, "a tendon cannot push"),
        ((None, tips), 0 * tensions, "never moves"),
        ((None, 1e3 * tips), tensions, "the tips are likely in mm"),
        ((None, 1e-3 * tips), tensions, "the tips are about .* too small"),
    ]:
        with pytest.raises(ClarkeError, match=message):
            calibrate(PLAIN, *arguments, tensions=pulls)


@pytest.mark.slow
def test_the_real_tentacle_is_predicted_where_the_fit_has_not_seen_it(recorded, monkeypatch):
    """`benchmarks/tentacle.py` leaves out each row in turn. One fit here leaves out four."""
    folder, benchmarks = recorded("tentacle"), Path(__file__).parents[3] / "benchmarks"
    monkeypatch.syspath_prepend(benchmarks)
    tentacle = runpy.run_path(str(benchmarks / "tentacle.py"))
    log, is_tested = tentacle["read"](folder), np.arange(22) % 5 == 4
    misses = tentacle["misses"](log.part(~is_tested), log.part(is_tested))
    assert np.sqrt(np.mean(misses**2, axis=0)).mean() < 0.008
