"""The chain as links and joints, with their masses, looks and collision shapes."""

import math
from xml.etree.ElementTree import Element

from clarke_core._formats.urdf.chain import stems
from clarke_core._formats.urdf.elements import add_inertial, articulate, attach
from clarke_core._models import DISKS, STEPS, colour, disk_size, stroke_widths
from clarke_core._models.mujoco import add, segment_mass
from clarke_core._robot import Robot, Segment, body_radius

# The chain follows the robot and is never commanded, so its limits only leave room for any shape.
_HINGE = {"lower": -math.pi / 2, "upper": math.pi / 2, "velocity": 10.0}
_SLIDE_ROOM = 0.25  # Of a piece: a chord is shorter than its arc, and a backbone may yield.
_CARRIED = 0.01  # Of a piece's mass, on each link between two of its joints.
_PER_SEGMENT = 2 * STEPS + 3  # Of such links, with those of the segment's end.


def add_chain(robot: Robot, prefix: str, model: Element) -> None:
    """Append all from base_link to the links `tip` and `marker`."""
    parent = f"{prefix}base_link"
    for index, segment in enumerate(robot.segments):
        material = add(model, "material", name=prefix + segment.name)
        add(material, "color", rgba=(*colour(index), 1))
        parent = _add_segment(robot, index, prefix, model, parent)
    tip = attach(model, f"{prefix}tip_joint", parent, f"{prefix}tip")
    add_inertial(tip, robot.payload, robot.segments[-1].radius)
    marker = f"{prefix}marker"
    add_inertial(attach(model, f"{marker}_joint", f"{prefix}tip", marker, xyz=robot.marker))


def _add_segment(robot: Robot, index: int, prefix: str, model: Element, parent: str) -> str:
    """Append a segment's links, and return the last. A piece's link has its origin at its end."""
    segment = robot.segments[index]
    *pieces, end = stems(segment, prefix)
    length, mass = segment.length / STEPS, segment_mass(segment) / STEPS
    low, high = (value / STEPS for value in segment.extension or (0.0, 0.0))
    slide = {
        "lower": min((1 - _SLIDE_ROOM) * (length + low) - length, 0.0),
        "upper": max((1 + _SLIDE_ROOM) * (length + high) - length, 0.0),
        "velocity": 1.0,
    }
    # A piece that extends is a telescope, with a half of its longest on either side of the slide.
    reach = max(length + low, (length + high) / 2)
    material, (radius, thickness) = prefix + segment.name, disk_size(robot, index)

    def add_hinges(stem: str, parent: str) -> Element:
        for axis, name in enumerate((f"{stem}_x", f"{stem}_y")):
            link = articulate(model, name, "revolute", (parent, name), axis, **_HINGE)
            add_inertial(link, _CARRIED * mass, segment.radius)
            parent = name
        return link

    def add_tube(link: Element, start: float, overlaps: tuple[bool, bool]) -> None:
        _add_visual(link, material, stroke_widths(robot)[0] / 2, reach, start + reach / 2)
        below, above = (_overlap(segment, length + low) * wanted for wanted in overlaps)
        middle = start + (reach + above - below) / 2
        _add_cylinder(link, "collision", body_radius(segment), below + reach + above, middle)

    for step, name in enumerate(pieces, start=1):
        aimed = add_hinges(name, parent)
        link = articulate(model, f"{name}_z", "prismatic", (f"{name}_y", name), 2, length, **slide)
        own = mass * (1 - _CARRIED * _PER_SEGMENT / STEPS)
        add_inertial(link, own, segment.radius, length, -length / 2)
        has_below = parent != f"{prefix}base_link"
        has_above = step < STEPS or index < len(robot.segments) - 1
        if segment.extension:
            add_tube(aimed, 0.0, (has_below, False))
        add_tube(link, -reach, (has_below and not segment.extension, has_above))
        if step in range(STEPS)[DISKS]:
            _add_visual(link, material, radius, thickness, 0.0)
        parent = name
    add_hinges(end, parent)
    link = articulate(model, f"{end}_z", "continuous", (f"{end}_y", end), 2, velocity=10.0)
    add_inertial(link, _CARRIED * mass, segment.radius)
    _add_visual(link, material, radius, thickness, 0.0)
    return end


def _overlap(segment: Segment, shortest: float) -> float:
    """Return how far [m] a tube runs on, so that a bend opens no gap on its outer side."""
    return min(body_radius(segment) * math.tan(segment.max_bend / STEPS / 2), shortest / 2)


def _add_visual(link: Element, material: str, radius: float, length: float, middle: float) -> None:
    add(_add_cylinder(link, "visual", radius, length, middle), "material", name=material)


def _add_cylinder(link: Element, tag: str, radius: float, length: float, middle: float) -> Element:
    shape = add(link, tag)
    add(shape, "origin", xyz=(0, 0, middle))
    add(add(shape, "geometry"), "cylinder", radius=radius, length=length)
    return shape
