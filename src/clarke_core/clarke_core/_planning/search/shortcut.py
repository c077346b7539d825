"""Pulls a path taut. Its corners are dropped, cut and moved, as long as every leg stays clear."""

from clarke_core._models import confine
from clarke_core._planning.collision import Checker
from clarke_core._planning.search.space import (
    Legs,
    Space,
    advance,
    apart,
    blend,
    copy,
    uniform,
)
from clarke_core._robot import FIRST, OWNER, SIZE, Array

SPARE_ROWS = 3  # That `path` needs beyond its points.


def shorten(
    legs: Legs | Checker, space: Space, path: Array, count: int, tries: int, most: int
) -> int:
    """Shorten the first `count` points of `path` in place, and return how many are left.

    Corners are cut into two only while there are fewer than `most` points.
    """
    count = _skip(legs, path, count)
    for _ in range(tries):
        if count == 2:
            break
        corner, choice = 1 + int(uniform(space) * (count - 2)), uniform(space)
        if choice < 0.1:
            if _is_clear(legs, path[corner - 1], path[corner + 1]):
                count = _remove(path, count, corner, 1)
        elif choice < 0.25 and count < most:
            count += _cut(legs, space, path, count, corner)
        else:
            _pull(legs, space, path, corner)
    return _skip(legs, path, count)


def _is_clear(legs: Legs | Checker, start: Array, end: Array) -> bool:
    return advance(legs, start, end) == 1


def _skip(legs: Legs | Checker, path: Array, count: int) -> int:
    """Go straight from each point to the farthest one that it sees."""
    here = 0
    while here < count - 2:
        for there in range(min(count - 1, here + 12), here + 1, -1):
            if _is_clear(legs, path[here], path[there]):
                count = _remove(path, count, here + 1, there - here - 1)
                break
        here += 1
    return count


def _remove(path: Array, count: int, first: int, number: int) -> int:
    for i in range(first, count - number):
        copy(path[i + number], path[i])
    return count - number


def _cut(legs: Legs | Checker, space: Space, path: Array, count: int, corner: int) -> int:
    """Try a leg across a corner, and return how many points that adds."""
    early, late, weights = path[-1], path[-2], space.weights[0]
    blend(path[corner], path[corner - 1], 0.15 + 0.55 * uniform(space), early)
    blend(path[corner], path[corner + 1], 0.15 + 0.55 * uniform(space), late)
    around = apart(weights, early, path[corner]) + apart(weights, path[corner], late)
    gain = around - apart(weights, early, late)
    if gain < 0.003 * apart(weights, path[0], path[count - 1]) or not _is_clear(legs, early, late):
        return 0
    for i in range(count, corner + 1, -1):
        copy(path[i - 1], path[i])
    copy(early, path[corner])
    copy(late, path[corner + 1])
    return 1


def _pull(legs: Legs | Checker, space: Space, path: Array, corner: int) -> None:
    """Try a corner nearer to the line between its neighbours.

    Each segment goes its own share of the way, and a little aside, so that one that is caught
    holds up no other and can slide along its obstacle.
    """
    before, here, after, weights = (
        path[corner - 1],
        path[corner],
        path[corner + 1],
        space.weights[0],
    )
    trial, line = path[-1], path[-2]
    first, second = apart(weights, before, here), apart(weights, here, after)
    blend(before, after, first / (first + second + 1e-300), line)
    slack, blocks, share = apart(weights, here, line), space.limits, 0.0
    for _ in range(8):
        size = uniform(space) ** 2
        noise, slide = 0.7 * size * slack * uniform(space), size * (uniform(space) - 0.5)
        for b in range(len(blocks)):
            if b == 0 or blocks[b, OWNER] != blocks[b - 1, OWNER]:
                share = size * max(0.0, 1.6 * uniform(space) - 0.6)
            for i in range(int(blocks[b, FIRST]), int(blocks[b, FIRST] + blocks[b, SIZE])):
                aside = noise * (uniform(space) - 0.5) / weights[i]
                along = slide * (after[i] - here[i] if slide > 0 else here[i] - before[i])
                trial[i] = here[i] + share * (line[i] - here[i]) + aside + along
        confine(space.limits, trial)
        length = apart(weights, before, trial) + apart(weights, trial, after)
        if length < 0.9995 * (first + second):
            if _is_clear(legs, before, trial) and _is_clear(legs, trial, after):
                copy(trial, here)
            return
