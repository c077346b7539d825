"""How near `home` brings the simulated tracked_arm_built to its true home, without ROS."""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "src/clarke_core/test"))
from tension_bench import CELLS, Bench, shipped

MOTORS = {"time_constant": 0.05, "noise": 5e-6}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(parser.parse_args().seeds)
    truth = shipped("tracked_arm_built", 2.0)
    print("| Robot file | Slack | Tip error: median, most | Seconds: median, most | Peak tension |")
    print("|---|---|---|---|---|")
    for name in ("tracked_arm", "tracked_arm_built"):
        robot = shipped(name, 2.0, sensors=[CELLS], simulation=MOTORS)
        for label, least in (("3 mm", 0.003), ("0 to 3 mm", 0.0)):
            runs = []
            for seed in seeds:
                # The truth is at 2 N where its joints are 0, which is 0.4 mm from just taut.
                slack = 0.0004 + np.random.default_rng(seed).uniform(least, 0.003, 9)
                bench = Bench(robot, truth, slack, seed)
                if error := bench.finish(bench.guard.home()):
                    raise SystemExit(f"seed {seed}: {error}")
                seconds = bench.ticks / robot.control.rate
                bench.run(1)
                runs.append((bench.home_error, seconds, bench.peak))
            usual, most = np.median(runs, axis=0), np.max(runs, axis=0)
            print(
                f"| `{name}` | {label} | {usual[0]:.2%}, {most[0]:.2%} "
                f"| {usual[1]:.0f}, {most[1]:.0f} | {most[2]:.1f} N |"
            )


if __name__ == "__main__":
    main()
