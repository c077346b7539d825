"""What the driver's topics call the actuators."""

from clarke_core._control.plant import actuator_map
from clarke_core._formats.urdf import check_prefix
from clarke_nodes._ros.node import RobotNode


def declare_joint_names(node: RobotNode) -> tuple[str, ...]:
    """Declare the prefix parameter, and return the names in the order of `hardware.actuators`."""
    prefix = node.setting(
        "actuator_prefix", "", "Goes before every actuator's name, such as left/."
    )
    check_prefix(prefix, "actuator_prefix")
    return tuple(prefix + name for name in actuator_map(node.robot).names)
