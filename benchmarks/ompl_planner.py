"""OMPL's RRTConnect, with Clarke's compiled collision check as its callback."""

import importlib
import time
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from ompl import base, geometric, util

from clarke_core import Robot, Scene
from clarke_core._planning.collision import Checker, measure
from clarke_core._robot import Array

util.setLogLevel(util.LOG_NONE)
util.RNG.setSeed(1)
importlib.import_module("clarke_core._planning.collision.compiled")  # Registers `measure`.


@numba.njit  # type: ignore[untyped-decorator]
def _is_valid(held: Any, q: Array) -> bool:
    """Arrays in a typed list cost nothing to pass, so this is the cheapest call of the check."""
    world, body, work, mapping, reach = held[0]
    for i in range(0, len(q), 2):
        if q[i] ** 2 + q[i + 1] ** 2 > reach**2:
            return False
    for arc in range(mapping.shape[1]):
        for column in range(4):
            value = mapping[0, arc, column]
            for i in range(len(q)):
                value += q[i] * mapping[1 + i, arc, column]
            work.arcs[0, arc, column] = value
    return measure(world, body, work, 0)


@dataclass(frozen=True)
class Result:
    first: float  # s to the first path.
    whole: float  # s to the simplified one.
    checks: int  # For the first path.
    path: Array


def step_for(robot: Robot, travel: float) -> float:
    """Return the step in `q` for which, in the median direction, no point moves by more."""
    ways = np.random.default_rng(0).normal(size=(1000, len(robot.segments), 2))
    bends = np.linalg.norm(ways, axis=2) / np.linalg.norm(ways, axis=(1, 2))[:, None]
    lengths = np.array([s.length for s in robot.segments])
    levers = np.cumsum(lengths[::-1])[::-1] - lengths / 2
    return travel / float(np.median(bends @ (levers / robot.segments[0].radius)))


def plan(robot: Robot, scene: Scene, start: Array, goal: Array, step: float | None) -> Result:
    """The segments must be alike, and only bend. Without a `step`, OMPL takes its default."""
    checker, dof, q = Checker(robot, scene), robot.dof, np.zeros(robot.dof)
    reach = robot.segments[0].max_bend * robot.segments[0].radius
    held = numba.typed.List(
        [(checker.world, checker.body, checker.work, robot._model.body_map, reach)]
    )

    def is_valid(state: Any) -> bool:
        q[:] = state[0:dof]
        return _is_valid(held, q)  # type: ignore[no-any-return]

    _is_valid(held, q)
    space, bounds = base.RealVectorStateSpace(dof), base.RealVectorBounds(dof)
    bounds.setLow(-reach)
    bounds.setHigh(reach)
    space.setBounds(bounds)
    if step:
        space.setLongestValidSegmentFraction(step / space.getMaximumExtent())
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(is_valid)
    ends = [space.allocState(), space.allocState()]
    ends[0][0:dof], ends[1][0:dof] = start.tolist(), goal.tolist()
    setup.setStartAndGoalStates(*ends)
    setup.setPlanner(geometric.RRTConnect(setup.getSpaceInformation()))
    setup.setup()
    begun = time.perf_counter()
    setup.solve(0.99)  # From one second on, OMPL starts a thread to watch the time.
    while not setup.haveExactSolutionPath():
        setup.solve(0.99)
    first, checks = time.perf_counter() - begun, int(checker.work.spent[0])
    setup.simplifySolution()
    whole = time.perf_counter() - begun
    path = np.array([state[0:dof] for state in setup.getSolutionPath().getStates()])
    return Result(first, whole, checks, path)
