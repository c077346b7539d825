"""Plan a move that threads the body along a path, print its deviation, and draw it."""

import argparse
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import check_outputs, load_robot, load_scene
from clarke_core._planning.centre_lines import as_centre_line
from clarke_core._planning.collision import clearance
from clarke_core._planning.follow_the_leader import Threader, deviations
from clarke_core._planning.scene import Scene
from clarke_core._robot import Array, Robot, as_configuration, home, total_length
from clarke_core._tools.cli.path_options import add_path_options, path_from
from clarke_core._tools.plots import Motion, save_motion
from clarke_core._tools.shell import compile_notice, numbers

_SAMPLES, _SLOW_SAMPLES = 2000, 400
_SHALLOW = 0.2  # Of the way. As in the benchmark, the mean leaves it out.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    add_path_options(parser)
    parser.add_argument(
        "--q", type=numbers, metavar="A,B,..", help="the start, in SI; default: straight"
    )
    parser.add_argument("--scene", metavar="FILE", help="keep the body clear of this scene")
    parser.add_argument(
        "--out", type=Path, help="a GIF for an animation, or PNG, SVG or PDF for six moments"
    )


def run(arguments: argparse.Namespace) -> int:
    robot, out = load_robot(arguments.robot), arguments.out
    if out:
        check_outputs([out], filter(None, [arguments.robot, arguments.path, arguments.scene]))
        if out.suffix.lower() not in (".gif", ".png", ".svg", ".pdf"):
            raise ClarkeError(f"{out}: its name must end in .gif, .png, .svg or .pdf")
    path = path_from(arguments, robot)
    scene = load_scene(arguments.scene) if arguments.scene else None
    start = as_configuration(robot, arguments.q or home(robot), "--q")
    with compile_notice(bool(scene) or robot._model.compiles, bool(scene)):
        plan = Threader().follow(robot, start, path, scene, arguments.speed, arguments.tolerance)
        count = _SAMPLES if robot._model.is_instant else _SLOW_SAMPLES
        time = np.union1d(np.linspace(0, plan.move.duration, count), plan.entry)
        q = plan.move.position(time)
        print(plan.remark)
        print(f"duration           {plan.move.duration:.2f} s")
        print_following(robot, q, path, scene, int(time.searchsorted(plan.entry)))
    if out:
        save_motion(Motion(robot, time, q, path=path, entry=plan.entry), scene or Scene(), out)
        print(f"wrote {out}")
    return 0


def print_following(
    robot: Robot, q: Array, path: Array, scene: Scene | None, approach: int = 0
) -> None:
    """Print how near `q` (n, dof) keep to the path. The first `approach` rows lead to it."""
    depths, distances = deviations(robot, q[approach:], as_centre_line(path))
    if (has_entered := np.isfinite(distances[:, 0])).any():
        depths, distances = np.maximum.accumulate(depths[has_entered]), distances[has_entered]
        steps = np.linspace(depths[0] + _SHALLOW * np.ptp(depths), depths[-1], len(q))
        print(f"depth              {1e3 * depths[-1]:.1f} mm")
        for name, value in (
            ("mean deviation", np.interp(steps, depths, np.nanmean(distances, axis=1)).mean()),
            ("worst deviation", np.nanmax(distances)),
            ("tip off the path", distances[:, 0].max()),
        ):
            share = value / total_length(robot)
            print(f"{name:<18} {1e3 * value:.2f} mm, {share:.2%} of the robot's length")
    if scene and np.isfinite(least := clearance(robot, q, scene).min()):
        margin = f"with a margin of {1e3 * scene.margin:g} mm"
        print(f"least clearance    {1e3 * least:.2f} mm, {margin}")
