"""Move times and tracking beside paper B's."""

from collections.abc import Iterator

import numpy as np
from measure import CONFIG, PAPER_ROBOT, gain_row, table, verdict

from clarke_core import load_robot, plan_move, sample
from clarke_core._control.runs import random_moves, simulate, summarise

ROBOT = load_robot(PAPER_ROBOT)


def median_duration(profile: str) -> float:
    pairs = sample(ROBOT, 4000, seed=0).reshape(-1, 2, ROBOT.dof)
    return float(np.median([plan_move(ROBOT, *pair, profile=profile).duration for pair in pairs]))


def rows() -> Iterator[list[str]]:
    printed = median_duration("paper")
    for profile, target in (("polynomial", 1.55), ("time_optimal", 2.2)):
        yield gain_row(
            f"Median time of 2,000 moves, {profile}", median_duration(profile), printed, target
        )
    tuned, plain = (
        summarise(simulate(robot, random_moves(ROBOT, 20, seed=0), seed=0))["rms_error"] * 1e6
        for robot in (load_robot(CONFIG / "four_segment_tuned.yaml"), ROBOT)
    )
    figures = [f"{tuned:.3g} µm", f"{plain:.3g} µm", f"{plain / tuned:.3g}×"]
    yield ["Tracking RMS of 20 moves, tuned", *figures, f"5×: {verdict(plain >= 5 * tuned)}"]


if __name__ == "__main__":
    table(["Work", "Clarke", "Paper B", "Smaller by", "Target"], rows())
