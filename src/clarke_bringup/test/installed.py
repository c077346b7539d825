"""Skips the tests of programs that only a full ROS 2 installation has."""

import shutil

import pytest
from ament_index_python import get_packages_with_prefixes


def needs(*packages):
    """Return a mark that skips a test unless the `ros2` command and these packages are there."""
    missing = [name for name in packages if name not in get_packages_with_prefixes()]
    missing += [] if shutil.which("ros2") else ["the ros2 command"]
    reason = f"needs {', '.join(missing)}, which the wheels lack: source a ROS 2 installation"
    return pytest.mark.skipif(bool(missing), reason=reason)
