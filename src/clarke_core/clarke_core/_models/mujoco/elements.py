"""Writing the elements of an MJCF or URDF file."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import ArrayLike


def add(parent: Element, tag: str, **attributes: ArrayLike) -> Element:
    """Append an element, whose attributes are text, numbers or vectors."""
    return SubElement(parent, tag, {key: as_text(value) for key, value in attributes.items()})


def as_text(value: ArrayLike) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{number + 0.0:.12g}" for number in np.ravel(value).tolist())
