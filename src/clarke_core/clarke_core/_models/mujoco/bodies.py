"""The links as MuJoCo's bodies, with their springs, masses and looks."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from clarke_core._models.look import STEPS, disk_size
from clarke_core._models.mujoco.dynamics import RELAXATION, Stepping
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.links import Link, springs
from clarke_core._models.mujoco.solids import LEAST_MASS, Solid, body_at, stretch
from clarke_core._robot import Robot, Segment, total_length

_RIGID = 1e5  # A drive is so many times as stiff as the backbone is in bending.
_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}
_COLOURS = ("0.2 0.45 0.75 1", "0.9 0.55 0.15 1", "0.25 0.6 0.35 1", "0.6 0.4 0.7 1")


@dataclass(frozen=True)
class Mount:
    """A place on the backbone, at `height` [m] along the z axis of a body."""

    body: Element
    height: float


@dataclass(frozen=True)
class Built:
    """A link in the model. Its `end` is on another body only if the segment extends or twists."""

    link: Link
    start: Mount  # On the body before it.
    body: Element
    end: Mount


def add_links(robot: Robot, links: list[Link], steps: Stepping, base: Element) -> list[Built]:
    """Nest the links' bodies in `base`."""
    built, start = [], Mount(base, 0.0)
    for link in links:
        segment = robot.segments[link.segment]
        body = add(start.body, "body", name=link.name, pos=(0, 0, start.height))
        _add_springs(body, segment, link, steps)
        end, length = Mount(body, link.length), link.length
        if segment.extras:
            driven = add(body, "body", name=f"{link.name}_driven", pos=(0, 0, length))
            _add_drives(driven, robot, link, steps)
            add_mass(body, stretch(segment, link.start, length / 2))
            add_mass(driven, stretch(segment, link.start + length / 2, length / 2), -length / 2)
            end = Mount(driven, 0.0)
        else:
            add_mass(body, stretch(segment, link.start, length))
        _add_looks(robot, link, body, end)
        built.append(Built(link, start, body, end))
        start = end
    return built


def drive_stiffness(robot: Robot, segment: Segment, kind: str) -> float:
    """Return the stiffness of a segment's `extension` [N/m] or `twist` [N m/rad]."""
    turning = _RIGID * springs(segment).bending / segment.length
    return turning if kind == "twist" else turning / total_length(robot) ** 2


def add_mass(body: Element, solid: Solid, base: float = 0.0) -> None:
    """Give a body the inertia of a solid that begins at the height `base` [m]."""
    solid = replace(solid, mass=max(solid.mass, LEAST_MASS))
    (across, along), middle = solid.moments, (0, 0, base + solid.middle)
    add(body, "inertial", pos=middle, mass=solid.mass, diaginertia=(across, across, along))


def _add_springs(body: Element, segment: Segment, link: Link, steps: Stepping) -> None:
    def spring(name: str, kind: str, axis: str, stiffness: float, rest: float = 0.0) -> None:
        add(
            body,
            "joint",
            name=f"{link.name}_{name}",
            type=kind,
            axis=_AXES[axis],
            stiffness=stiffness,
            springref=rest,
            damping=stiffness * RELAXATION,
            armature=stiffness * steps.armature,
        )

    own, share = link.stiffness, link.bending / segment.length
    rests = {"x": -segment.rest_bend[1], "y": segment.rest_bend[0]}
    for axis in link.axes:
        if axis == "z":
            spring("torsion", "hinge", axis, own.torsion / link.length)
        else:
            spring(f"bend_{axis}", "hinge", axis, own.bending / link.bending, share * rests[axis])
    if link.axial and own.axial:
        spring("axial", "slide", "z", own.axial / link.axial)


def _add_drives(body: Element, robot: Robot, link: Link, steps: Stepping) -> None:
    """One force acts on these stiff springs in all links, so each moves by its share."""
    segment = robot.segments[link.segment]
    for kind in segment.extras:
        stiffness = drive_stiffness(robot, segment, kind) * segment.length / link.length
        add(
            body,
            "joint",
            name=f"{link.name}_{kind}",
            type="hinge" if kind == "twist" else "slide",
            axis=_AXES["z"],
            stiffness=stiffness,
            **steps.steadying(stiffness),
        )


def _add_looks(robot: Robot, link: Link, body: Element, end: Mount) -> None:
    """A segment with joints is a core with disks. One without is its body."""
    segment, colour = robot.segments[link.segment], _COLOURS[link.segment % len(_COLOURS)]
    longest = link.length * (1 + max(segment.extension or (0.0,)) / segment.length)
    if segment.joints:
        core = min(segment.radii) / 5
        add(body, "geom", type="capsule", size=(core, link.length / 2), pos=(0, 0, link.length / 2))
    else:
        steps = STEPS if segment.rigid and segment.end.body_radius else 1  # MuJoCo has no cone.
        half = link.length / steps / 2
        for middle in half * np.arange(1, 2 * steps, 2):
            core = body_at(segment, link.start + middle)
            add(body, "geom", type="cylinder", size=(core, half), pos=(0, 0, middle), rgba=colour)
    if longest > link.length:  # This one slides out of the other.
        size, middle = (0.8 * core, (longest - link.length) / 2), (link.length - longest) / 2
        add(end.body, "geom", type="capsule", size=size, pos=(0, 0, middle))
    if segment.joints:
        step = round(STEPS * (link.start + link.length) / segment.length)
        radius = disk_size(robot, link.segment, step)[0]
        size = (radius, min(radius / 12, segment.length / 200))
        add(end.body, "geom", type="cylinder", size=size, pos=(0, 0, end.height), rgba=colour)
