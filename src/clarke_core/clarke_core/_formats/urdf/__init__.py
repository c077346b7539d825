"""A robot for the rest of ROS: its URDF, the values that pose it, and its controllers."""

from clarke_core._formats.urdf.chain import chain_names, chain_positions
from clarke_core._formats.urdf.control import MOCK_PLUGIN, Plugin, controller_names, to_controllers
from clarke_core._formats.urdf.document import Mounting, check_prefix, to_urdf
