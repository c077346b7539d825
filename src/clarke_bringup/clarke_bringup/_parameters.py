"""Lets the user's `-p` and `--params-file` win over the values that the graph gives its nodes."""

import dataclasses
import os

from rclpy.node import Node

from clarke_bringup._graph import NodeSpec, find_robot, find_scene
from clarke_core import ClarkeError
from clarke_nodes._ros.errors import refusals

# These decide which nodes there are, so a node cannot have another value than its graph.
_SHAPING = {
    "robot": "use --robot",
    "hardware": "clarke up drives the file's hardware, unless you add --simulate or --mock",
    "generator": "use clarke up --without generator",
    "planner": "clarke demo has planners, and clarke up has none",
    "scene": "use --scene",
    "model": "use --model",
    "record": "use --record",
    "truth": "use --truth",
    "truth_scene": "use --truth-scene",
    "physics": "use --physics",
    "followers": "it follows from the robot file, --truth and --physics",
    "segment": "each segment and axis has nodes of its own",
}
_FILES = {"robot": find_robot, "scene": find_scene, "truth_scene": find_scene}


def read_given(specs: list[NodeSpec], ros_arguments: list[str]) -> dict[str, dict[str, object]]:
    """Return the user's parameters for each node. rcl matches them only to a node that exists."""
    given: dict[str, dict[str, object]] = {spec.name: {} for spec in specs}
    for name in given if {"-p", "--param", "--params-file"} & set(ros_arguments) else ():
        with refusals():
            probe = Node(name, enable_rosout=False, start_parameter_services=False)
        given[name] = {key: item.value for key, item in probe._parameter_overrides.items()}
        probe.destroy_node()
    return given


def with_given(specs: list[NodeSpec], given: dict[str, dict[str, object]]) -> list[NodeSpec]:
    """Replace the graph's values. The user's other parameters reach their nodes through rcl."""
    merged = []
    has_scene = any("scene" in spec.parameters for spec in specs)
    for spec in specs:
        theirs = given[spec.name]
        if not has_scene:
            _choose("scene", "", theirs.get("scene", ""))
        values = {
            name: _choose(name, ours, theirs.get(name, ours))
            for name, ours in spec.parameters.items()
        }
        merged.append(dataclasses.replace(spec, parameters=values))
    if len({spec.parameters["lockstep"] for spec in merged if "lockstep" in spec.parameters}) > 1:
        raise ClarkeError(
            "the parameter lockstep must be the same for simulator and coordinator, "
            "and for the trackers and the estimator"
        )
    return merged


def _choose(name: str, ours: object, theirs: object) -> object:
    if type(theirs) is not type(ours):
        raise ClarkeError(
            f"the parameter {name} is {theirs!r}, but must be of type {type(ours).__name__}"
        )
    find = _FILES.get(name) if ours and theirs else None
    if find and os.path.realpath(find(str(theirs))) == os.path.realpath(str(ours)):
        return ours
    if name in _SHAPING and theirs != ours:
        raise ClarkeError(
            f"the parameter {name} shapes the graph, and cannot be set to {theirs!r}: "
            f"{_SHAPING[name]}"
        )
    return theirs
