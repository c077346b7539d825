"""What a bag says of a topic, so that a program without our packages can decode and replay it."""

import pkgutil
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosidl_parser.definition import NamespacedType

_NEVER = {"sec": 9223372036, "nsec": 854775807}
# In the numbers of rmw: keep the last, reliable, transient local, and automatic.
LATCHED = yaml.safe_dump(
    [
        {"history": 1, "depth": 1, "reliability": 1, "durability": 1, "liveliness": 1}
        | {name: dict(_NEVER) for name in ("deadline", "lifespan", "liveliness_lease_duration")}
        | {"avoid_ros_namespace_conventions": False}
    ]
)


def type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def definition(kind: type) -> str:
    """Return a type's .msg file, followed by those of the types in it, as rosbag2 joins them."""
    (_, text), *others = _texts(kind).items()
    return "".join([text, *(f"\n{'=' * 80}\nMSG: {name}\n{own}" for name, own in others)])


def exact_serialiser(kind: type) -> Callable[..., bytes]:
    """Return a function from all fields of a message, with NumPy's arrays, to its bytes.

    After an empty list of floats, rclpy leaves stray bytes at the end, which some readers refuse.
    """
    store, name = get_typestore(Stores.EMPTY), type_name(kind)
    store.register(get_types_from_msg(definition(kind), name))
    return lambda **fields: bytes(store.serialize_cdr(SimpleNamespace(**fields), name))


def _texts(kind: Any) -> dict[str, str]:
    package, _, name = type_name(kind).split("/")
    path = Path(get_package_share_directory(package), "msg", f"{name}.msg")
    texts = {f"{package}/{name}": path.read_text(encoding="utf-8")}
    for slot in kind.SLOT_TYPES:
        if isinstance(inner := getattr(slot, "value_type", slot), NamespacedType):
            texts |= _texts(pkgutil.resolve_name(f"{'.'.join(inner.namespaces)}:{inner.name}"))
    return texts
