"""What is asked of one or two logs, and which of their columns answer it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import permutations

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.columns import (
    NotFound,
    Source,
    find,
    find_exactly,
    find_tip,
    find_vector,
    is_joint_state,
    listed,
)
from clarke_core._formats.logs.storage import is_bag
from clarke_core._formats.logs.table import open_tables
from clarke_core._formats.logs.tensions import pulled_columns, tendon_places
from clarke_core._robot import Robot, actuated_joints, motor_joints, segment_edges

TIP = ("tip_x", "tip_y", "tip_z")
ORIENTATION = ("tip_qx", "tip_qy", "tip_qz", "tip_qw")


@dataclass(frozen=True)
class Request:
    """Columns by name or by number from 1. A single name is that of a topic, a body or a frame."""

    paths: Sequence[str]
    joints: Sequence[str] = ()
    tip: Sequence[str] = ()
    orientation: Sequence[str] = ()
    markers: Mapping[float, Sequence[str]] = field(default_factory=dict)
    unit: str | None = None
    tip_unit: str | None = None
    time: Sequence[str] = ()  # One for all logs, or one for each. So is `time_unit`.
    time_unit: Sequence[str] = ()
    time_offset: float | None = None  # s, added to the tracker's times. None estimates it.
    recorded_with: Robot | None = None
    world_frame: str | None = None
    tensions: Sequence[str] | None = None  # If any, `joints` are only those that are no tendons.
    tension_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Group:
    """Columns that are measured together."""

    source: Source
    places: list[int]
    is_asked_for: bool = True


@dataclass(frozen=True, eq=False)
class Selection:
    joints: Group
    tip: Group | None = None
    orientation: Group | None = None
    markers: dict[float, Group] = field(default_factory=dict)

    @property
    def groups(self) -> list[Group]:
        every = [self.joints, self.tip, *self.markers.values(), self.orientation]
        return [group for group in every if group]


def open_logs(
    robot: Robot, request: Request, with_tip: bool, report: Callable[[str], None]
) -> list[list[Source]]:
    """Return the tables of each log. Only a workbook may have several."""
    if len(request.paths) > 2:
        raise ClarkeError(f"there are {len(request.paths)} logs, but joints and tips need only two")
    # A body's name stands alone above the header, and with an axis in it.
    tip = [f"{request.tip[0]} {axis}" for axis in "xyz"] if len(request.tip) == 1 else request.tip
    joints = request.joints or motor_joints(robot)
    if request.tensions is not None:
        joints = pulled_columns(robot, request.tensions, request.joints)
    wanted = [*joints, *((tip or TIP) if with_tip else ())]
    return [
        [Bag(path, robot, report)] if is_bag(path) else [*open_tables(path, wanted)]
        for path in request.paths
    ]


def select_joints(robot: Robot, request: Request, logs: list[list[Source]]) -> Selection:
    errors = []
    for source in (source for log in logs for source in log):
        try:
            return _checked(Selection(_joints(robot, request, source)))
        except NotFound as error:
            errors.append(error)
    raise _all_of(errors)


def select_tracked(
    robot: Robot, request: Request, logs: list[list[Source]], looks_for_more: bool
) -> Selection:
    """Where the columns fit two logs either way round, the first has the joints."""
    if len(logs) == 2:
        pairs = [(a, b) for first, second in permutations(logs) for a in first for b in second]
    else:
        pairs = [*((source, source) for source in logs[0]), *permutations(logs[0], 2)]
    errors: dict[bool, list[NotFound]] = {False: [], True: []}
    for motors, tracker in pairs:
        joints = None
        try:
            joints = _joints(robot, request, motors)
            tip = _tip(request, tracker)
        except NotFound as error:
            errors[joints is not None].append(error)
            continue
        found = _with_more(Selection(joints, tip), request, [tracker, motors])
        return _checked(_with_usual(robot, found, tracker) if looks_for_more else found)
    raise _all_of(errors[True] or errors[False])


def is_graph_state(robot: Robot, source: Source, places: Sequence[int]) -> bool:
    """Tell whether columns are a bag's `joint_states`, under the names that our graph gives."""
    names = [source.headings[place].name for place in places]
    pairs = zip(names, column_joints(robot, len(places)), strict=True)
    return isinstance(source, Bag) and all(
        is_joint_state(name) and name.endswith(f"/{joint}/position") for name, joint in pairs
    )


def column_joints(robot: Robot, count: int) -> tuple[str, ...]:
    """Return what `count` columns of joints hold: a log needs none for a pair's `opposite`."""
    joints = actuated_joints(robot)
    return joints if count == len(joints) else motor_joints(robot)


def _joints(robot: Robot, request: Request, source: Source) -> Group:
    if request.tensions is not None:
        try:
            return Group(
                source, find(source, pulled_columns(robot, request.tensions, request.joints))
            )
        except NotFound as error:
            others = ", and the other joints with --joints" * (not tendon_places(robot).all())
            raise NotFound(f"{error} Name the columns with --tensions A,B,..{others}") from None
    joints, motors = actuated_joints(robot), motor_joints(robot)
    given = request.joints or motors
    if len(given) == 1 or not request.joints:
        topic = f"{given[0]}/" if request.joints else ""
        # Both columns of a pair may hold its pretension, so one counts alone only if it is alone.
        for names in dict.fromkeys((joints, motors)):
            with suppress(NotFound):
                return Group(source, find(source, [topic + joint for joint in names]))
    if len(given) not in (len(joints), len(motors)):
        paired = f", on {len(motors)} motors" * (motors != joints)
        raise NotFound(
            f"--joints names {len(given)} columns, but the robot has {len(joints)} "
            f"actuated joints, {joints[0]} to {joints[-1]}{paired}"
        )
    try:
        return Group(source, find(source, given))
    except NotFound as error:
        hint = "" if request.joints else " Name the joints' columns with --joints"
        hint += ", or take its tensions with --tensions" * bool(
            hint and find_exactly(source, ["tension_1"])
        )
        raise NotFound(f"{error}{hint}") from None


def _tip(request: Request, source: Source) -> Group:
    if request.tip:
        return _vector([source], request.tip, "xyz")
    try:
        return Group(source, find_tip(source), False)
    except NotFound as error:
        if isinstance(source, Bag) and (frames := source.frames.measured):
            raise NotFound(f"{error}, or name a frame of TF: {', '.join(frames)}") from None
        raise


def _vector(sources: Sequence[Source], names: Sequence[str], axes: str) -> Group:
    errors = []
    for source in sources:
        try:
            places = _named(source, names[0], axes) if len(names) == 1 else find(source, names)
            return Group(source, places)
        except NotFound as error:
            errors.append(error)
    raise _all_of(errors)


def _named(source: Source, name: str, axes: str) -> list[int]:
    """Return the columns of a topic, a body or a frame of TF."""
    no_topic = ""
    if not (isinstance(source, Bag) and source.means_frame(name)):
        try:
            return find_vector(source, name, axes)
        except NotFound as error:
            if not (isinstance(source, Bag) and source.frames.buffer.frames):
                raise
            no_topic = f" Nor is it a topic: {str(error).removeprefix(f'{source.where}: ')}"
    try:
        return source.frame_columns(name, axes)
    except ClarkeError as error:
        is_unknown = name.removeprefix("/") not in source.frames.buffer.frames
        raise NotFound(f"{source.where}: {error}{no_topic * is_unknown}") from None


def _with_more(found: Selection, request: Request, sources: list[Source]) -> Selection:
    turn = _vector(sources, request.orientation, "xyzw") if request.orientation else None
    markers = {place: _vector(sources, names, "xyz") for place, names in request.markers.items()}
    return replace(found, orientation=turn, markers=markers)


def _with_usual(robot: Robot, found: Selection, tracker: Source) -> Selection:
    """Add the orientation and the markers that stand under their usual names."""
    taken = {place for group in found.groups if group.source is tracker for place in group.places}

    def usual(places: list[int]) -> Group | None:
        return Group(tracker, places, False) if places and taken.isdisjoint(places) else None

    turn = find_exactly(tracker, ORIENTATION)
    if isinstance(tracker, Bag) and found.tip:
        field = tracker.headings[found.tip.places[0]].name.rsplit("/", 2)[0]
        for name in ("orientation", "rotation"):
            turn = turn or find_exactly(tracker, [f"{field}/{name}/{axis}" for axis in "xyzw"])
    markers = {
        end: group
        for end, segment in zip(segment_edges(robot)[1:].tolist(), robot.segments, strict=True)
        if (group := usual(find_exactly(tracker, [f"{segment.name}_{axis}" for axis in "xyz"])))
    }
    return replace(
        found, orientation=found.orientation or usual(turn), markers=found.markers or markers
    )


def _checked(found: Selection) -> Selection:
    seen = set()
    for source, place in ((g.source, place) for g in found.groups for place in g.places):
        if (source, place) in seen:
            raise ClarkeError(
                f"{source.where}: column {listed(source, [place])} is asked for twice"
            )
        seen.add((source, place))
    return found


def _all_of(errors: Sequence[NotFound]) -> NotFound:
    return NotFound(" ".join(dict.fromkeys(map(str, errors))))
