"""What ten times the segments, or the batch, costs in time and memory."""

import tracemalloc
from collections.abc import Callable, Iterator

from measure import side_by_side, table, verdict

from clarke_core import Robot, decode, encode, forward_kinematics, load_robot, plan_move, sample
from clarke_core._control.runs import simulate

Work = Callable[[], object]


def make_robot(segments: int) -> Robot:
    segment = {"length": 0.07, "joints": 5, "radius": 0.01}
    return load_robot({"segments": [segment] * segments, "routing": "coupled"})


def batched(name: str, segments: int, count: int) -> Work:
    robot = make_robot(segments)
    q = sample(robot, count, seed=0)
    function = {"FK": forward_kinematics, "decode": decode, "encode": encode}[name]
    values = decode(robot, q) if function is encode else q
    return lambda: function(robot, values)


def ticks(segments: int) -> Work:
    robot = make_robot(segments)
    move = plan_move(robot, [0.0] * robot.dof, [1e-5] * robot.dof, duration=2)
    return lambda: simulate(robot, iter([move]), seed=0)


def peak_memory(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(work: str, small: Work, large: Work) -> list[str]:
    short, long = side_by_side(small, large)
    ratios = (long / short, peak_memory(large) / peak_memory(small))
    return [work, *(f"{ratio:.1f}×" for ratio in ratios), f"12×: {verdict(max(ratios) <= 12)}"]


def rows() -> Iterator[list[str]]:
    for name in ("FK", "encode", "decode"):
        yield row(
            f"{name} of 10,000, 4 → 40 segments", *(batched(name, n, 10_000) for n in (4, 40))
        )
        for count in (10_000, 100_000):
            sizes = (batched(name, 4, n) for n in (count, 10 * count))
            yield row(f"{name}, {count:,} → {10 * count:,}", *sizes)
    yield row("200 control ticks, 4 → 40 segments", ticks(4), ticks(40))


if __name__ == "__main__":
    table(["Work", "Time", "Memory", "Target"], rows())
