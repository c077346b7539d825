"""The chain as links and joints, with their masses, looks and collision shapes."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from clarke_core._formats.urdf.chain import carriage, stems
from clarke_core._formats.urdf.elements import X, Y, Z, add_inertial, articulate, attach
from clarke_core._models import DISKS, STEPS, colour, disk_size, stroke_widths
from clarke_core._models.mujoco import Solid, add, body_at, segment_mass, stretch
from clarke_core._robot import Axis, Robot, Segment, body_radius

# The chain follows the robot and is never commanded, so its limits only leave room for any shape.
_HINGE = {"lower": -math.pi / 2, "upper": math.pi / 2, "velocity": 10.0}
_SLIDE_ROOM = 0.25  # Of a piece: a chord is shorter than its arc, and a backbone may yield.
_CARRIED = 0.01  # Of a piece's mass, on each link between two of its joints.
_PER_SEGMENT = 2 * STEPS + 3  # Of such links, with those of the segment's end.


def add_chain(robot: Robot, prefix: str, model: Element) -> None:
    """Append all from base_link to the links `tip` and `marker`."""
    parent = f"{prefix}base_link"
    for axis in robot.stage:
        parent = _add_axis(axis, prefix, model, parent)
    for index, segment in enumerate(robot.segments):
        material = add(model, "material", name=prefix + segment.name)
        add(material, "color", rgba=(*colour(index), 1))
        parent = (_add_rigid if segment.rigid else _add_pieces)(robot, index, prefix, model, parent)
    tip = attach(model, f"{prefix}tip_joint", parent, f"{prefix}tip")
    _add_lump(tip, robot.payload, robot.segments[-1].radius)
    marker = f"{prefix}marker"
    add_inertial(attach(model, f"{marker}_joint", f"{prefix}tip", marker, xyz=robot.marker))


def _add_axis(axis: Axis, prefix: str, model: Element, parent: str) -> str:
    name, kind = carriage(axis, prefix), "revolute" if axis.kind == "turn" else "prismatic"
    limits = {"lower": axis.range[0], "upper": axis.range[1], "velocity": axis.velocity}
    add_inertial(articulate(model, name, kind, (parent, name), axis.direction, **limits))
    return name


def _add_rigid(robot: Robot, index: int, prefix: str, model: Element, parent: str) -> str:
    """Append one link, whose origin is the segment's end. URDF has no cone, so that has steps."""
    segment = robot.segments[index]
    name = stems(segment, prefix)[-1]
    link = attach(model, f"{name}_joint", parent, name, xyz=(0, 0, segment.length))
    add_inertial(link, stretch(segment, 0.0, segment.length), -segment.length)
    count = 1 if body_at(segment, 0) == body_at(segment, segment.length) else STEPS
    length = segment.length / count
    for step in range(count):
        shape = (_thickest(segment, step, length), length, (step + 0.5 - count) * length)
        _add_visual(link, prefix + segment.name, *shape)
        _add_cylinder(link, "collision", *shape)
    return name


def _add_pieces(robot: Robot, index: int, prefix: str, model: Element, parent: str) -> str:
    """Append a segment's links, and return the last. A piece's link has its origin at its end."""
    segment = robot.segments[index]
    *pieces, end = stems(segment, prefix)
    length, material = segment.length / STEPS, prefix + segment.name
    low, high = (value / STEPS for value in segment.extension or (0.0, 0.0))
    slide = {
        "lower": min((1 - _SLIDE_ROOM) * (length + low) - length, 0.0),
        "upper": max((1 + _SLIDE_ROOM) * (length + high) - length, 0.0),
        "velocity": 1.0,
    }
    # A piece that extends is a telescope, with a half of its longest on either side of the slide.
    reach = max(length + low, (length + high) / 2)

    def add_hinges(stem: str, parent: str, mass: float) -> Element:
        for axis, name in ((X, f"{stem}_x"), (Y, f"{stem}_y")):
            link = articulate(model, name, "revolute", (parent, name), axis, **_HINGE)
            _add_lump(link, _CARRIED * mass, segment.radius)
            parent = name
        return link

    def add_tube(link: Element, radius: float, start: float, overlaps: tuple[bool, bool]) -> None:
        seen = stroke_widths(robot)[0] / 2 if segment.joints else radius
        _add_visual(link, material, seen, reach, start + reach / 2)
        below, above = (_overlap(segment, length + low) * wanted for wanted in overlaps)
        middle = start + (reach + above - below) / 2
        _add_cylinder(link, "collision", radius, below + reach + above, middle)

    def add_disk(link: Element, step: int) -> None:
        if segment.joints:
            _add_visual(link, material, *disk_size(robot, index, step), 0.0)

    for step, name in enumerate(pieces):
        solid, radius = stretch(segment, step * length, length), _thickest(segment, step, length)
        aimed = add_hinges(name, parent, solid.mass)
        link = articulate(model, f"{name}_z", "prismatic", (f"{name}_y", name), Z, length, **slide)
        own = solid.mass * (1 - _CARRIED * _PER_SEGMENT / STEPS)
        add_inertial(link, replace(solid, mass=own), -length)
        has_below = step > 0 or index > 0
        has_above = step + 1 < STEPS or index < len(robot.segments) - 1
        if segment.extension:
            add_tube(aimed, radius, 0.0, (has_below, False))
        add_tube(link, radius, -reach, (has_below and not segment.extension, has_above))
        if step + 1 in range(STEPS)[DISKS]:
            add_disk(link, step + 1)
        parent = name
    mass = segment_mass(segment) / STEPS
    add_hinges(end, parent, mass)
    link = articulate(model, f"{end}_z", "continuous", (f"{end}_y", end), Z, velocity=10.0)
    _add_lump(link, _CARRIED * mass, segment.radius)
    add_disk(link, STEPS)
    return end


def _thickest(segment: Segment, step: int, length: float) -> float:
    """Return the largest radius [m] of the body in that step, each of which has this length."""
    return max(body_at(segment, step * length), body_at(segment, (step + 1) * length))


def _add_lump(link: Element, mass: float, radius: float) -> None:
    """Give a link a mass at its origin."""
    add_inertial(link, Solid(mass, radius, radius), -radius / 2)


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
