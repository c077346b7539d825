"""Checks that several sections of a robot file make."""

from collections import Counter
from collections.abc import Iterable

from clarke_core._errors import unknown
from clarke_core._formats.files.fields import Values


def first_repeated(names: Iterable[str | int]) -> str | None:
    return next((repr(name) for name, count in Counter(names).items() if count > 1), None)


def check_range(values: Values, key: str) -> None:
    if key in values and values[key][0] >= values[key][1]:
        raise values.problem(key, f"is {list(values[key])}, but must be [min, max] with min < max")


def check_joint(values: Values, joints: tuple[str, ...], key: str = "joint") -> None:
    if key not in values:
        raise values.problem(key, "is missing")
    if values[key] not in joints:
        raise values.problem(key, "is an " + unknown("actuated joint", values[key], joints))


def one_each(
    values: Values, key: str, joints: int, owner: str = "the segment has {} joints"
) -> tuple[float, ...]:
    """Return a value for each joint, from one for all or from a list, or none without the key."""
    given = values.get(key, ())
    if key in values and isinstance(given, tuple) and len(given) != joints:
        raise values.problem(key, f"has {len(given)} entries, but {owner.format(joints)}")
    return given if isinstance(given, tuple) else (given,) * joints
