"""Which tests are quick, and how the tests are spread over the workers of pytest-xdist."""

import gc
import os
import subprocess
import sys

import environment  # noqa: F401
import pytest

COMPILE = """
from clarke_core import forward_kinematics, load_robot, solve_ik, tip_jacobian
stiffness = {"bending": 0.01, "torsion": 0.01, "joints": 3000}
segment = {"length": 0.1, "joints": 3, "radius": 0.01, "stiffness": stiffness}
elastic = load_robot({"segments": [segment] * 2})
for robot in [elastic.ideal] * 8 + [elastic]:
    tip_jacobian(robot, [0] * 4)
    solve_ik(robot, forward_kinematics(robot, [0] * 4))
"""
COMPILE_CHECKS = """
from clarke_core import load_robot, load_scene
from clarke_core._planning.search import Constraints, warm_up
robot = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.01}]})
warm_up(Constraints(robot, load_scene({"obstacles": []})), searches=True)
"""
COMPILE_ESTIMATOR = """
from clarke_core import Estimator, forward_kinematics, load_robot
stiffness = {"bending": 0.01, "torsion": 0.01, "joints": 3000}
segment = {"length": 0.1, "joints": 3, "radius": 0.01, "stiffness": stiffness}
robot = load_robot({"segments": [segment], "sensors": [{"name": "coil", "kind": "pose"}]})
estimator = Estimator(robot)
for time in (0.0, 0.1):
    estimator.step(time, {"coil": forward_kinematics(robot, [0, 0])}, [0, 0, 0])
"""
LONG = ("test_guides", "test_docs", "test_examples", "test_two_hosts", "test_view")
_compiling = []


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out graphs and slow tests")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Node tests mostly wait, so a core serves several. One file is not worth their start."""
    if len(config.args) == 1 and not os.path.isdir(config.args[0]):
        return 0
    cores = len(os.sched_getaffinity(0))
    return min(cores if config.option.quick else 5 * cores // 2, 12)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    from scheduling import GraphsFirst

    return GraphsFirst(config, log) if config.getvalue("dist") == "loadgroup" else None


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill numba's cache while the workers start. Otherwise each would compile the same."""
    for script in (COMPILE, COMPILE_CHECKS, COMPILE_ESTIMATOR):
        _compiling.append(subprocess.Popen([sys.executable, "-c", script]))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_node_collection_finished():
    while _compiling:
        _compiling.pop().wait()


def pytest_collection_finish(session):
    gc.freeze()  # A full collection of all that was imported would stall a test's own driver.
    if hasattr(session.config, "workerinput") and session.config.getvalue("loadgroup"):
        from scheduling import fills_gaps

        if fills_gaps(session.config.workerinput["workerid"]):
            os.nice(7)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep the tests of a shared graph on one worker. The short tests come last, to fill gaps."""
    if config.option.quick:
        items[:] = [i for i in items if not (i.get_closest_marker("slow") or _needs_graph(i))]
    if not hasattr(config, "workerinput"):
        return
    items.sort(key=_haste, reverse=True)
    for item in items:
        fixtures = _fixtures(item)
        shared = {name for name, fixture in fixtures.items() if fixture.scope == "module"}
        for name in sorted(shared):
            if shared.isdisjoint(fixtures[name].argnames):
                item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}.{name}"))


def _haste(item):
    is_slow = bool(item.get_closest_marker("slow"))
    return item.path.stem in LONG, "lab" in item.fixturenames, is_slow


def _fixtures(item):
    return {name: last for name, (*_, last) in item._fixtureinfo.name2fixturedefs.items()}


def _needs_graph(item):
    """Tell whether a test, or one of its fixtures, opens a `Lab`."""
    functions = [item.function, *(fixture.func for fixture in _fixtures(item).values())]
    return any("Lab" in function.__code__.co_names for function in functions)
