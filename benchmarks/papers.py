"""Reproduce paper A's Table 4 and Fig. 6 and 9, and paper B's Fig. 8 to 10."""

import argparse
import time
from pathlib import Path

import numpy as np
from measure import CONFIG, PAPER_ROBOT, duration, table
from samplers import LIMIT, SAMPLERS

from clarke_core import load_robot, plan_move, sample
from clarke_core._control.runs import Run, random_moves, simulate, summarise
from clarke_core._tools.plots import (
    coordinates_figure,
    grid,
    joints_figure,
    limits_figure,
    open_loop,
    save,
    shape_figure,
    tracking_figure,
)


def sampling(folder: Path, count: int) -> None:
    page, axes = grid(list(SAMPLERS), ["joint 1", "joint 2", "joint 3"], "displacement [mm]")
    rows = []
    for panels, (name, sampler) in zip(axes, SAMPLERS.items(), strict=True):
        rng, times, results = np.random.default_rng(0), [], []
        for _ in range(5):
            begun = time.perf_counter()
            results.append(sampler(count, rng))
            times.append(time.perf_counter() - begun)
        tries = np.mean([result[1] for result in results])
        rows.append(
            [name, duration(float(np.mean(times))), f"{tries:,.0f}", f"{count / tries:.3g}"]
        )
        for axis, values in zip(
            panels, np.vstack([result[0] for result in results]).T, strict=True
        ):
            axis.hist(values, bins=37, range=(-LIMIT, LIMIT))
    table(["Sampler", f"Time for {count:,}", "Tries", "Share accepted"], rows)
    save(page, folder / "a_fig6.png")


def control_at_1khz(folder: Path) -> Run:
    robot = load_robot(CONFIG / "single_segment_1khz.yaml")
    *via, goal = sample(robot, 4, seed=3, distribution="disk")
    run = simulate(robot, iter([plan_move(robot, [0, 0], goal, via=via)]), seed=0)
    columns = {
        "open loop, desired dashed [mm]": open_loop(run),
        "measured, with noise [mm]": run.measured,
        "closed loop [mm]": run.actual,
    }
    page = joints_figure(robot, run.time, run.desired, columns, run.actual - run.desired)
    save(page, folder / "a_fig9.png")
    return run


def four_segments(folder: Path) -> Run:
    robot = load_robot(PAPER_ROBOT)
    run = simulate(robot, random_moves(robot, 4, seed=0), seed=0)
    save(coordinates_figure(run), folder / "b_fig8.png")
    save(tracking_figure(run), folder / "b_fig9_tracking.png")
    save(limits_figure(run), folder / "b_fig9_limits.png")
    save(shape_figure(run), folder / "b_fig10.png")
    return run


def control_row(name: str, run: Run) -> list[str]:
    summary, unaided = summarise(run), np.sqrt(np.mean((open_loop(run) - run.desired) ** 2))
    errors = [f"{error * 1e3:.3g} mm" for error in (unaided, summary["rms_error"])]
    shares = (summary["velocity_share"], summary["acceleration_share"])
    return [name, *errors, *(f"{share:.1%}" for share in shares)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="out/papers", help="default: out/papers")
    parser.add_argument("--samples", type=int, default=1000, help="in each run; default: 1000")
    arguments = parser.parse_args()
    sampling(arguments.out, arguments.samples)
    experiments = {"A, Fig. 9": control_at_1khz, "B, Fig. 8 to 10": four_segments}
    table(
        ["Experiment", "Open loop RMS", "Closed loop RMS", "Peak velocity", "Peak acceleration"],
        (control_row(name, experiment(arguments.out)) for name, experiment in experiments.items()),
    )
    print(f"\nfigures are in {arguments.out}")
