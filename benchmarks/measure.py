"""What the benchmarks share: the shipped robots, timing side by side, and tables."""

import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path

CONFIG = Path(__file__).resolve().parents[1] / "src/clarke_bringup/config"
PAPER_ROBOT = CONFIG / "four_segment.yaml"


def side_by_side(*works: Callable[[], object], rounds: int = 15) -> list[float]:
    """Return each work's median time [s]. They take turns, so a busy machine hits all alike."""
    repeats = []
    for work in works:
        for _ in range(6):
            once = _timed(work, 1)
        repeats.append(max(1, round(0.05 / once)))
    times = [list(map(_timed, works, repeats)) for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _timed(work: Callable[[], object], repeats: int) -> float:
    begun = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - begun) / repeats


def duration(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * factor:.3g} {unit}"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def gain_row(work: str, ours: float, theirs: float, target: float) -> list[str]:
    ratio = theirs / ours
    met = f"{target:g}×: {verdict(ratio >= target)}"
    return [
        work,
        duration(ours),
        duration(theirs),
        f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×",
        met,
    ]


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
