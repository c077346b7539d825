"""Keeps Fast DDS to UDP, on which no listener can block a publisher.

With shared memory, a publisher waits 333 ms or more for the port of a listener that is new, frozen
or dead. It holds the lock of all publishers of its process meanwhile.
"""

import os
import re
import socket
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import rclpy
from ament_index_python import get_package_share_path
from rclpy.node import Node
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Empty

from clarke_core import ClarkeError

LOOPBACK_PROFILE = Path(__file__).with_name("loopback.xml")

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
# Of Fast DDS 2 and 3.
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_PROFILE_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")
_OWN_SETTINGS = (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS", "FASTDDS_ENVIRONMENT_FILE")
_FIRST_WITH_FAST_DDS_3 = (9, 3)  # Of rmw_fastrtps, in Kilted.
_PEER = "<locator><udpv4><address>{}</address></udpv4></locator>"
_MARK = 7  # s of lifespan, which no publisher has by default.


@contextmanager
def udp_only() -> Iterator[None]:
    """Surrounds `rclpy.init`. The environment is as before afterwards, for children to inherit."""
    profile, settings = _profile()
    with _environment(settings if _applies() and _load(profile) else {}):
        yield


def udp_only_variables(path: Path) -> dict[str, str]:
    """Write the profile to `path`, and return the variables that give it to another program."""
    if not _applies():
        return {}
    profile, settings = _profile()
    path.write_text(profile)
    return {_profile_variable(): str(path)} | {name: text or "" for name, text in settings.items()}


def _profile() -> tuple[str, dict[str, str | None]]:
    """Return the profile for the range in force, and the variables that must go with it."""
    peers = static_peers()
    if _range() != "LOCALHOST":
        return _open_profile(), {}
    # These would add shared memory to the profile, which has taken over their job.
    return _local_profile(peers), {_RANGE: "SYSTEM_DEFAULT", "ROS_LOCALHOST_ONLY": None}


def static_peers() -> list[str]:
    """Return the addresses of the peers that Fast DDS would use. Raise where it would fail."""
    is_ignored = os.environ.get("ROS_LOCALHOST_ONLY") == "1" or not _has_ranges()
    if is_ignored or _range() not in ("LOCALHOST", "SUBNET"):
        return []
    return [_address(host) for host in os.environ.get("ROS_STATIC_PEERS", "").split(";") if host]


def _has_ranges() -> bool:
    """Tell whether this is Fast DDS, in a ROS 2 that has discovery ranges."""
    is_fast_dds = get_rmw_implementation_identifier().startswith("rmw_fastrtps")
    return is_fast_dds and os.environ.get("ROS_DISTRO") != "humble"


def _range() -> str:
    """Return the range in force. As in rcl, any other word counts as LOCALHOST."""
    chosen = os.environ.get(_RANGE) or "SUBNET"
    is_known = chosen in ("OFF", "SUBNET", "SYSTEM_DEFAULT")
    return chosen if is_known and os.environ.get("ROS_LOCALHOST_ONLY") != "1" else "LOCALHOST"


def _applies() -> bool:
    """Whoever has set up the middleware keeps that."""
    is_set_up = (
        any(map(os.environ.get, _OWN_SETTINGS))
        or any(map(os.path.exists, _PROFILE_FILES))
        or os.environ.get("ROS_SECURITY_ENABLE") == "true"
    )
    return _has_ranges() and _range() != "OFF" and not is_set_up


def _open_profile() -> str:
    """Return the transport alone, on every interface. ROS 2 sets up discovery as usual."""
    return _without("builtin", _without("interfaceWhiteList", LOOPBACK_PROFILE.read_text()))


def _local_profile(peers: list[str]) -> str:
    """Return the profile for this machine and the hosts that the user has named."""
    profile, end = LOOPBACK_PROFILE.read_text(), "</initialPeersList>"
    others = [peer for peer in peers if not peer.startswith("127.")]
    if others or os.environ.get("ROS_DISCOVERY_SERVER"):
        profile = _without("interfaceWhiteList", profile)
    return profile.replace(end, "".join(map(_PEER.format, others)) + end)


def _address(host: str) -> str:
    try:
        return socket.gethostbyname(host)
    except (OSError, UnicodeError):
        raise ClarkeError(
            f"ROS_STATIC_PEERS names {host!r}, which has no IPv4 address: "
            "give hosts without ports, with ; between them"
        ) from None


def _without(element: str, profile: str) -> str:
    return re.sub(f"<{element}>.*</{element}>", "", profile, flags=re.DOTALL)


def _load(profile: str) -> bool:
    """Make `profile` the default of this process, and tell whether it is.

    Fast DDS reads profiles once, for the first node of a process. If there has been one, giving up
    the range would open the robot to the subnet. So the profile marks a topic, and a node looks.
    """
    topic = f"/clarke_profile_{zlib.crc32(profile.encode())}"
    lifespan = f"<lifespan><duration><sec>{_MARK}</sec></duration></lifespan>"
    mark = f'<data_writer profile_name="{topic}"><qos>{lifespan}</qos></data_writer>'
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(profile.replace("</profiles>", f"{mark}</profiles>"))
        file.flush()
        alone = {_RANGE: "OFF", "ROS_LOCALHOST_ONLY": None, "ROS_DISCOVERY_SERVER": None}
        with _environment(alone | {_profile_variable(): file.name}):
            return _is_marked(topic)


def _profile_variable() -> str:
    """With Fast DDS 3, the old variable would load the mark again, but not the default profile."""
    package = ElementTree.parse(get_package_share_path("rmw_fastrtps_shared_cpp") / "package.xml")
    version = tuple(map(int, package.findtext("version", "").split(".")))
    return _PROFILE_VARIABLES[version >= _FIRST_WITH_FAST_DDS_3]


def _is_marked(topic: str) -> bool:
    context = rclpy.Context()
    context.init([], initialize_logging=False)
    node = Node("_clarke", context=context, enable_rosout=False, start_parameter_services=False)
    try:
        node.create_publisher(Empty, topic, 1)
        found = node.get_publishers_info_by_topic(topic)
        return any(info.qos_profile.lifespan.nanoseconds == _MARK * 10**9 for info in found)
    finally:
        node.destroy_node()
        context.shutdown()


@contextmanager
def _environment(settings: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables for a while. None unsets one."""

    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in settings}
    apply(settings)
    try:
        yield
    finally:
        apply(before)
