"""The numbers of selected columns in SI, and as the readings that a robot's driver would give."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.tables import SCALES, Column
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.columns import find, listed
from clarke_core._formats.logs.pairs import for_each_joint
from clarke_core._formats.logs.request import Group, Request, Selection
from clarke_core._formats.logs.selection import column_joints, is_graph_state
from clarke_core._formats.logs.tensions import like_readings
from clarke_core._robot import (
    Array,
    Block,
    Robot,
    offsets,
    pretensions,
    to_actuators,
)

Report = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Measured:
    """A group's numbers, with a row for each row of its log."""

    group: Group
    values: Array
    unit: str  # In which its lengths were read.

    @property
    def is_present(self) -> Array:
        return np.asarray(~np.isnan(self.values).all(axis=1))

    @property
    def is_point(self) -> bool:
        return len(self.group.places) == 3 and "force" not in self.group.kinds

    @property
    def is_quaternion(self) -> bool:
        return len(self.group.places) == 4 and "force" not in self.group.kinds


def measure(robot: Robot, request: Request, found: Selection, report: Report) -> list[Measured]:
    """Return the numbers of `found.groups`. Each log is read once."""
    graph = _graph(robot, request, found.joints, report)
    if graph:  # It has a joint for an extension even where chambers make it.
        source = found.joints.source
        topic = source.headings[found.joints.places[0]].name.rsplit("/", 2)[0]
        places = find(source, [f"{topic}/{joint}/position" for joint in robot.joint_names])
        found = replace(found, joints=Group(source, places))
    joints = robot.joint_names if graph else column_joints(robot, len(found.joints.places))
    columns, units = {}, {}
    for group in found.groups:
        kinds = ["number" if group is found.orientation else "length"] * len(group.places)
        kinds = list(group.kinds) or kinds
        if group is found.joints:
            kinds = [_kind(robot._joint_blocks[joint], request) for joint in joints]
        own = replace(request, tip_unit=None) if group is found.joints else request
        columns[group], units[group] = _columns(group, kinds, own, report)

    values: dict[Group, Array] = {}
    for source in dict.fromkeys(group.source for group in found.groups):
        groups = [group for group in found.groups if group.source is source]
        table = source.read(
            [place for group in groups for place in group.places],
            [column for group in groups for column in columns[group]],
        )
        edges = np.cumsum([len(group.places) for group in groups])[:-1]
        values |= dict(zip(groups, np.hsplit(table, edges), strict=True))
    if graph:
        with np.errstate(invalid="ignore"):
            pulled = values[found.joints] + pretensions(graph)
            values[found.joints] = to_actuators(graph, pulled) + offsets(graph)
    values[found.joints] = for_each_joint(robot, values[found.joints])
    return [Measured(group, values[group], units[group]) for group in found.groups]


def as_readings(robot: Robot, request: Request, joints: Array) -> Array:
    """Return the joints' numbers, or readings like them if they are tensions."""
    return joints if request.tensions is None else like_readings(robot, joints)


def _kind(block: Block, request: Request) -> str:
    if block.kind == "bend" and request.tensions is not None:
        return "force"
    return "angle" if block.is_angle else "length"


def _columns(
    group: Group, kinds: list[str], request: Request, report: Report
) -> tuple[list[Column], str]:
    """Return how to read each column, and the unit of lengths. What the log states counts first."""
    source, given = group.source, request.tip_unit or request.unit
    columns, lengths, overruled = [], given or "m", []
    defaults = {"length": lengths, "angle": "rad", "force": request.tension_unit or "N"}
    defaults["mass"] = request.payload_unit or "kg"
    for place, kind in zip(group.places, kinds, strict=True):
        heading = source.headings[place]
        name = heading.name or f"column {place + 1}"
        if kind == "number":
            columns.append(Column(name, kind))
            continue
        unit = heading.unit or defaults[kind]
        stated = f"{source.where}: the log says that column {listed(source, [place])} is in {unit}"
        if unit not in SCALES[kind]:
            raise ClarkeError(f"{stated}, but it must hold {kind}{'e' * (kind == 'mass')}s")
        if kind == "force" and request.tension_unit not in (None, unit):
            raise ClarkeError(f"{stated}, but --tension-unit says {request.tension_unit}")
        if kind == "mass" and request.payload_unit not in (None, unit):
            raise ClarkeError(f"{stated}, but --payload-unit says {request.payload_unit}")
        if kind == "length":
            if request.tip_unit not in (None, unit):
                raise ClarkeError(f"{stated}, but --tip-unit says {request.tip_unit}")
            lengths = unit
            overruled += [str(place + 1)] * (given not in (None, unit))
        columns.append(Column(name, kind, SCALES[kind][unit]))
    if overruled:
        numbers = ",".join(overruled)
        report(f"{source.path} states the unit of columns {numbers}: {lengths}, not {given}")
    return columns, lengths


def _graph(robot: Robot, request: Request, joints: Group, report: Report) -> Robot | None:
    """Return the robot file of the graph that published `joints`, if they are its `joint_states`.

    Those leave out the offsets and the pretension, which a driver's readings include.
    """
    source, graph = joints.source, request.recorded_with
    if not (isinstance(source, Bag) and is_graph_state(robot, source, joints.places)):
        if graph:
            raise ClarkeError(
                "--recorded-with is for a bag with the joint_states of Clarke's graph"
            )
        return None
    if graph := graph or source.recorded_with:
        if (graph.joint_names, graph.actuation) != (robot.joint_names, robot.actuation):
            origin = "--recorded-with" if request.recorded_with else source.path
            raise ClarkeError(f"the robot of {origin} has other joints than this one")
        return graph
    if offsets(robot).any() or pretensions(robot).any():
        report(
            "the robot file's offsets and pretension are added to joint_states: "
            "if the graph ran with another file, give it with --recorded-with"
            if source.is_of_clarke
            else "joint_states are taken to include offsets and pretension: "
            "if Clarke's graph published them, give its robot file with --recorded-with"
        )
    return robot if source.is_of_clarke else None
