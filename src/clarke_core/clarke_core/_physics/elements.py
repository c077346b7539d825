"""Writing the elements of an MJCF file."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import ArrayLike


def add(parent: Element, tag: str, **attributes: ArrayLike) -> Element:
    """Append an element, whose attributes are text, numbers or vectors."""
    return SubElement(parent, tag, {key: _text(value) for key, value in attributes.items()})


def _text(value: ArrayLike) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{number + 0.0:.12g}" for number in np.ravel(value).tolist())
