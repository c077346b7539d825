"""rviz2, as the launch files start it."""

from collections.abc import Mapping

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch_ros.actions import Node

from clarke_bringup._graph import Options, share_file
from clarke_core import ClarkeError


def rviz_actions(options: Options, common: Mapping[str, object]) -> list[Node]:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise ClarkeError("rviz2 is not installed: install it, or use view:=true") from None
    arguments = ["-d", share_file("rviz", "clarke.rviz"), "-f", options.frame_prefix + "base_link"]
    parameters = [{"use_sim_time": True}] if options.use_sim_time else []
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=arguments,
            parameters=parameters,
            **common,
        )
    ]
