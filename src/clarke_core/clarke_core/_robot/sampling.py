"""Rejection-free sampling on the manifold (paper A, section 5.2; paper B, section III)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.robot import Part, Robot
from clarke_core._robot.settings import DISTRIBUTIONS, Sampling
from clarke_core._robot.vectors import Array


def sample(
    robot: Robot,
    count: int,
    seed: int | np.random.Generator | None = None,
    *,
    distribution: str | None = None,
    min_bend: float | None = None,
    max_plane: float | None = None,
) -> Array:
    """Return `count` random configurations (count, dof) within the robot's limits.

    `line` is uniform in the bend angle, `disk` over the area of Clarke coordinates, and `annulus`
    over the area outside `min_bend` [rad]. The bending plane is uniform within ±`max_plane` [rad],
    or among those that a segment is limited to. All other coordinates are uniform in their ranges.
    Options default to the robot file's `sampling`.
    """
    if not isinstance(count, int | np.integer) or count < 0:
        raise ClarkeError(f"count is {count!r}, but it must be a whole number from 0")
    defaults = robot.sampling
    settings = dataclasses.replace(
        defaults,
        distribution=defaults.distribution if distribution is None else distribution,
        min_bend=defaults.min_bend if min_bend is None else min_bend,
        max_plane=defaults.max_plane if max_plane is None else max_plane,
    )
    check_sampling(robot, settings)
    rng = seed if isinstance(seed, np.random.Generator) else generator(seed)
    return _draw(robot, settings, count, rng)


def sample_evenly(robot: Robot, count: int, seed: int) -> Array:
    """Return configurations that fill the whole workspace, whatever the file's `sampling` says."""
    return _draw(robot, Sampling("disk"), count, generator(seed))


def random_goals(robot: Robot, index: int, seed: int) -> Iterator[Array]:
    """Yield the goals of the planner of one of `Robot._parts`, whatever the others do."""
    rng = generator(seed, 1, index)
    while True:
        yield _draw(robot._parts[index][0], robot.sampling, 1, rng)[0]


def generator(seed: int | None, *stream: int) -> np.random.Generator:
    """Return the random numbers of `seed`. Each `stream` is independent of the others."""
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise ClarkeError(f"seed is {seed!r}, but it must be a whole number from 0")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def check_sampling(robot: Robot, settings: Sampling) -> None:
    if settings.distribution not in DISTRIBUTIONS:
        raise ClarkeError(unknown("distribution", settings.distribution, DISTRIBUTIONS))
    if not 0 <= settings.max_plane <= math.pi:
        raise ClarkeError(f"max_plane is {settings.max_plane}, but it must be from 0 to pi")
    if settings.distribution == "annulus" and settings.min_bend == 0:
        raise ClarkeError("an annulus needs a min_bend above 0")
    if settings.distribution == "disk" and settings.min_bend != 0:
        raise ClarkeError(f"min_bend is {settings.min_bend}, but a disk has none: use annulus")
    for segment in robot.segments:
        if segment.joints and not 0 <= settings.min_bend <= segment.max_bend:
            raise ClarkeError(
                f"min_bend is {settings.min_bend}, but it must be from 0 to "
                f"the max_bend of {segment.name}, {segment.max_bend:.6g} rad"
            )


def _draw(part: Robot | Part, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
    return np.hstack([block.sample(settings, count, rng) for block in part._blocks])
