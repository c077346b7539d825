"""The links as MuJoCo's bodies, with their springs, masses and looks."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from clarke_core._models.mujoco.dynamics import RELAXATION, Stepping
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.links import Link, springs
from clarke_core._models.mujoco.solids import LEAST_MASS, Solid, segment_mass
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
            _add_mass(body, segment, length / 2, length / 4)
            _add_mass(driven, segment, length / 2, -length / 4)
            end = Mount(driven, 0.0)
        else:
            _add_mass(body, segment, length, length / 2)
        _add_looks(robot, link, body, end)
        built.append(Built(link, start, body, end))
        start = end
    return built


def drive_stiffness(robot: Robot, segment: Segment, kind: str) -> float:
    """Return the stiffness of a segment's `extension` [N/m] or `twist` [N m/rad]."""
    turning = _RIGID * springs(segment).bending / segment.length
    return turning if kind == "twist" else turning / total_length(robot) ** 2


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

    own, share = springs(segment), link.bending / segment.length
    rests = {"x": -segment.rest_bend[1], "y": segment.rest_bend[0]}
    for axis in link.axes:
        spring(f"bend_{axis}", "hinge", axis, own.bending / link.bending, share * rests[axis])
    spring("torsion", "hinge", "z", own.torsion / link.length)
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
            damping=stiffness * 2 * steps.seconds,
            armature=stiffness * steps.seconds**2 / 4,
        )


def _add_mass(body: Element, segment: Segment, length: float, middle: float) -> None:
    """Give the body the inertia of `length` of a cylinder that reaches to the joints."""
    mass = max(segment_mass(segment) * length / segment.length, LEAST_MASS)
    across, along = Solid(mass, segment.radius, length).moments
    add(body, "inertial", pos=(0, 0, middle), mass=mass, diaginertia=(across, across, along))


def _add_looks(robot: Robot, link: Link, body: Element, end: Mount) -> None:
    segment = robot.segments[link.segment]
    through = robot.segments[link.segment :] if robot.routing == "coupled" else (segment,)
    radius = 1.2 * max(max(s.radii) for s in through)
    longest = link.length * (1 + max(segment.extension or (0.0,)) / segment.length)
    core = min(segment.radii) / 5
    add(body, "geom", type="capsule", size=(core, link.length / 2), pos=(0, 0, link.length / 2))
    if longest > link.length:  # This one slides out of the other.
        size, middle = (0.8 * core, (longest - link.length) / 2), (link.length - longest) / 2
        add(end.body, "geom", type="capsule", size=size, pos=(0, 0, middle))
    add(
        end.body,
        "geom",
        type="cylinder",
        size=(radius, min(radius / 12, segment.length / 200)),
        pos=(0, 0, end.height),
        rgba=_COLOURS[link.segment % len(_COLOURS)],
    )
