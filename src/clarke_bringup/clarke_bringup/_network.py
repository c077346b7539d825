"""Says who can reach the graph, by the rules with which rcl reads the environment."""

import ipaddress
from collections.abc import Mapping

from clarke_bringup._graph import NodeSpec

_OPEN_RANGES = {"SUBNET": "the subnet", "SYSTEM_DEFAULT": "the middleware's own range"}


def describe_network(environment: Mapping[str, str]) -> str:
    setting, others = _reach(environment)
    return f"network: {f'open to {others}' if others else 'this machine only'} ({setting})"


def network_warnings(environment: Mapping[str, str], specs: list[NodeSpec]) -> list[str]:
    """Return a line for each way in which another machine can move real actuators."""
    if any(spec.executable == "simulator" for spec in specs):
        return []
    setting, others = _reach(environment)
    ways = [f"on {others} ({setting})"] if others else []
    hosts = [spec.parameters["host"] for spec in specs if spec.executable == "viewer"]
    ways += [f"who reaches the live view on {host}" for host in hosts if not _is_local(host)]
    return [f"the hardware is open to the network: anyone {way} can move it" for way in ways]


def _reach(environment: Mapping[str, str]) -> tuple[str, str]:
    """Return the setting that is in force, and who else is reached: nobody, if empty."""

    def setting(name: str) -> str:
        return f"{name}={environment[name]}" if environment.get(name) else f"{name} is not set"

    def hosts(name: str) -> list[str]:
        return [host for host in environment.get(name, "").split(";") if host]

    if environment.get("RMW_IMPLEMENTATION", "").startswith("rmw_zenoh"):
        # It ignores the settings below, and its router listens on every interface by default.
        return setting("RMW_IMPLEMENTATION"), "every network that the Zenoh router listens on"
    if environment.get("ROS_LOCALHOST_ONLY") == "1":
        return setting("ROS_LOCALHOST_ONLY"), ""
    if environment.get("ROS_DISTRO") == "humble":
        return setting("ROS_LOCALHOST_ONLY"), _OPEN_RANGES["SUBNET"]
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    chosen = environment.get(name) or "SUBNET"
    if chosen in _OPEN_RANGES:
        return setting(name), _OPEN_RANGES[chosen]
    if chosen != "OFF":  # Any other word counts as LOCALHOST.
        for source in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            if not all(map(_is_local, hosts(source))):
                return setting(source), "the hosts that you named"
    return setting(name), ""


def _is_local(address: str) -> bool:
    host = address.partition(":")[0] if address.count(":") == 1 else address
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
