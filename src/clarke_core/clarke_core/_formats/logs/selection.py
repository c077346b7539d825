"""Finding the columns of joints and of a tracker, in one or two logs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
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
from clarke_core._formats.logs.request import Group, Request, Selection
from clarke_core._formats.logs.sensors import sensor_columns
from clarke_core._formats.logs.storage import is_bag
from clarke_core._formats.logs.table import open_tables
from clarke_core._formats.logs.tensions import pulled_columns, tendon_places, tension_columns
from clarke_core._robot import Robot, actuated_joints, motor_joints, segment_edges

TIP = ("tip_x", "tip_y", "tip_z")
ORIENTATION = ("tip_qx", "tip_qy", "tip_qz", "tip_qw")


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
        joints = [*joints, *tension_columns(robot, request.tensions)]
    sensed = [name for sensor in robot.sensors for name in sensor_columns(robot, sensor)]
    wanted = [*joints, *([*(tip or TIP), *sensed] if with_tip else ())]
    return [
        [Bag(path, robot, report, with_tip)] if is_bag(path) else [*open_tables(path, wanted)]
        for path in request.paths
    ]


def select_joints(robot: Robot, request: Request, logs: list[list[Source]]) -> Selection:
    errors = []
    for source in (source for log in logs for source in log):
        try:
            return _checked(Selection(joint_columns(robot, request, source)))
        except NotFound as error:
            errors.append(error)
    raise _all_of(errors)


def select_tracked(
    robot: Robot,
    request: Request,
    logs: list[list[Source]],
    looks_for_more: bool | None,
    others: Sequence[Group] = (),
) -> Selection:
    """Where the columns fit two logs either way round, the first has the joints.

    If `looks_for_more`, an orientation and markers are also found by their usual names, and then
    the log needs no tip. If that is None, they are looked for only where there is none.
    """
    if len(logs) == 2:
        pairs = [(a, b) for first, second in permutations(logs) for a in first for b in second]
    else:
        pairs = [*((source, source) for source in logs[0]), *permutations(logs[0], 2)]
    errors: dict[bool, list[NotFound]] = {False: [], True: []}
    tipless = []
    for motors, tracker in pairs:
        joints = None
        try:
            joints = joint_columns(robot, request, motors)
            tip = _tip(request, tracker, others)
        except NotFound as error:
            errors[joints is not None].append(error)
            tipless += [(joints, tracker)] if joints and not request.tip else []
            continue
        found = _with_more(Selection(joints, tip, others=others), request, [tracker, motors])
        return _checked(_with_usual(robot, found, tracker) if looks_for_more else found)
    for joints, tracker in tipless:
        found = _with_more(Selection(joints, others=others), request, [tracker, joints.source])
        found = _with_usual(robot, found, tracker)
        if any(group.kinds != ("mass",) for group in found.groups[1:]):
            if looks_for_more is False:
                raise ClarkeError(
                    f"{tracker.where}: the log has no tip positions, which an ideal fit needs: "
                    "--model elastic fits what else it has"
                )
            return _checked(found)
    raise _all_of(errors[True] or errors[False])


def find_in(sources: Sequence[Source], names: Sequence[str], axes: str = "") -> Group:
    """Return columns from the first log that has them all. With `axes`, one name is a vector's."""
    errors = []
    for source in sources:
        try:
            is_vector = axes and len(names) == 1
            return Group(
                source, _named(source, names[0], axes) if is_vector else find(source, names)
            )
        except NotFound as error:
            errors.append(error)
    raise _all_of(errors)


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


def joint_columns(robot: Robot, request: Request, source: Source) -> Group:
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


def _tip(request: Request, source: Source, others: Sequence[Group]) -> Group:
    if request.tip:
        return find_in([source], request.tip, "xyz")
    if isinstance(source, Bag) and (frame := source.tracker_frame):
        return Group(source, source.frame_columns(frame, "xyz"), False)
    taken = {place for group in others if group.source is source for place in group.places}
    try:
        return Group(source, find_tip(source, taken), False)
    except NotFound as error:
        if isinstance(source, Bag) and (frames := source.frames.measured):
            raise NotFound(f"{error}, or name a frame of TF: {', '.join(frames)}") from None
        raise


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
    turn = find_in(sources, request.orientation, "xyzw") if request.orientation else None
    markers = {place: find_in(sources, names, "xyz") for place, names in request.markers.items()}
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
    for cells in (own for own in found.others if own.source is found.joints.source):
        if "force" in cells.kinds and set(cells.places) & set(found.joints.places):
            raise ClarkeError(
                f"{cells.source.where}: the log has tensions, but not all of the joints. Name "
                "those with --joints, or the tensions with --tensions if they alone drive the robot"
            )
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
