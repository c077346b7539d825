"""Writing the joints and inertias of a URDF."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from numpy.typing import ArrayLike

from clarke_core._models.mujoco import Solid, add

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_LEAST_MASS = 1e-8  # Simulators refuse a moving link that has none.
_EFFORT = 100  # URDF demands one, and a robot file gives none.
_NOTHING = Solid()


def attach(model: Element, name: str, parent: str, child: str, **origin: ArrayLike) -> Element:
    """Append the link `child` on a fixed joint, and return the link."""
    _add_joint(model, name, "fixed", parent, child, origin)
    return add(model, "link", name=child)


def articulate(
    model: Element,
    name: str,
    kind: str,
    links: tuple[str, str],
    axis: ArrayLike,
    height: float = 0.0,
    **limits: float,
) -> Element:
    """The same on a joint that moves, at `height` [m] on the parent's z axis."""
    joint = _add_joint(model, name, kind, *links, {"xyz": (0, 0, height)} if height else {})
    add(joint, "axis", xyz=axis)
    add(joint, "limit", **limits, effort=_EFFORT)
    return add(model, "link", name=links[1])


def add_inertial(link: Element, solid: Solid = _NOTHING, base: float = 0.0) -> None:
    """Give a link the inertia of a solid that begins at the height `base` [m]."""
    solid = replace(solid, mass=max(solid.mass, _LEAST_MASS))
    across, along = solid.moments
    inertial = add(link, "inertial")
    add(inertial, "origin", xyz=(0, 0, base + solid.middle))
    add(inertial, "mass", value=solid.mass)
    add(inertial, "inertia", ixx=across, ixy=0, ixz=0, iyy=across, iyz=0, izz=along)


def _add_joint(
    model: Element, name: str, kind: str, parent: str, child: str, origin: dict[str, ArrayLike]
) -> Element:
    joint = add(model, "joint", name=name, type=kind)
    add(joint, "parent", link=parent)
    add(joint, "child", link=child)
    if origin:
        add(joint, "origin", **origin)
    return joint
