"""The segments of a robot file, and the rules that span several of their keys."""

import math
from dataclasses import replace

from clarke_core._errors import unknown
from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.key_checks import check_range, one_each
from clarke_core._formats.files.mechanics_keys import segment_mechanics
from clarke_core._robot import End, Robot, Segment, body_radii

_PLAIN_KEYS = ("max_bend", "extension", "twist", "body_radius", "rigid", "home_tension")
_NEED_JOINTS = ("radius", "offsets", "max_bend", "push", "pretension", "through", "home_tension")
_NEED_TO_BEND = ("angles", "extension", "twist", "stiffness", "rest_bend", "correction")
_END_KEYS = ("bending", "torsion", "axial")


def read_segments(values: Values) -> tuple[Segment, ...]:
    segments: list[Segment] = []
    for item in values["segments"]:
        segments.append(_segment(item, segments, values.get("routing") == "coupled"))
    return tuple(_with_body(segments, i, item) for i, item in enumerate(values["segments"]))


def check_actuation(robot: Robot, values: Values) -> None:
    for segment in robot.segments if robot.actuation == "lengths" else ():
        if segment.twist:
            raise values.problem("actuation", f"is lengths, which cannot twist {segment.name}")
        if segment.extension and not segment._tells_offset:
            raise values.problem(
                "actuation",
                f"is lengths, but {segment.name} has too few joints to set its extension as well",
            )


def _segment(values: Values, earlier: list[Segment], is_coupled: bool) -> Segment:
    count = _joint_count(values)
    for key in ("extension", "twist"):
        check_range(values, key)
    even = tuple(2 * math.pi * i / count for i in range(count))
    segment = Segment(
        name=values.get("name", f"segment_{len(earlier) + 1}"),
        length=values["length"],
        angles=one_each(values, "angles", count) or even,
        radii=one_each(values, "radius", count),
        offsets=one_each(values, "offsets", count) or (0.0,) * count,
        end=_end(values["end"], count) if "end" in values else End(),
        through=_through(values, count, earlier, is_coupled),
        **{key: values[key] for key in _PLAIN_KEYS if key in values},
        **segment_mechanics(values, count),
    )
    if segment.extension and segment.length + segment.extension[0] <= 0:
        raise values.problem(
            "extension",
            f"begins at {segment.extension[0]} m, which leaves {segment.name} no length",
        )
    return segment


def _joint_count(values: Values) -> int:
    """Return it, if the other keys suit a segment of that kind."""
    if values.get("rigid"):
        _refuse(values, ("joints",) * bool(values.get("joints")), "a rigid segment does not bend")
        _refuse(values, _NEED_TO_BEND, "a rigid segment does not bend")
        _refuse(values.get("end", values), _END_KEYS, "a rigid segment does not bend")
    elif "joints" not in values and "angles" not in values:
        raise values.problem("", "needs joints or angles, or rigid: true")
    count: int = values.get("joints", len(values.get("angles", ())))
    if count and "radius" not in values:
        raise values.problem("radius", "is missing")
    for part in () if count else (values, values.get("end", values)):
        _refuse(part, ("radius",), "the segment has no joints: its thickness is body_radius")
        _refuse(part, (*_NEED_JOINTS, "turn"), "the segment has no joints")
    return count


def _refuse(values: Values, keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        if key in values:
            raise values.problem(key, f"has no meaning, since {reason}")


def _end(values: Values, joints: int) -> End:
    others = {key: value for key, value in values.items() if key != "radius"}
    return End(one_each(values, "radius", joints), **others)


def _through(
    values: Values, joints: int, earlier: list[Segment], is_coupled: bool
) -> tuple[tuple[str, tuple[float, ...]], ...]:
    given, names = values.get("through", {}), [segment.name for segment in earlier]
    if given and not is_coupled:
        raise values.problem("through", "needs routing: coupled, or the joints pass no segment")
    if given and not names:
        raise values.problem("through", "names earlier segments, but this one is the first")
    for name in given:
        if name not in names:
            raise values.problem("through", "has an " + unknown("earlier segment", name, names))
    return tuple((name, one_each(given, name, joints)) for name in names if name in given)


def _with_body(segments: list[Segment], index: int, values: Values) -> Segment:
    """Without joints or a `body_radius`, it goes on as the body before it, or else after it."""
    segment = segments[index]
    if segment.joints or segment.body_radius:
        return segment
    neighbours = [*((s, 1) for s in segments[:index][::-1]), *((s, 0) for s in segments[index:])]
    for other, side in neighbours:
        if other.joints or other.body_radius:
            return replace(segment, body_radius=body_radii(other)[side])
    raise values.problem("body_radius", "is missing, and no other segment has a thickness")
