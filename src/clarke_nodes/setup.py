from setuptools import find_packages, setup

NODES = (
    "bridge",
    "controller",
    "coordinator",
    "decoder",
    "dynamixel",
    "encoder",
    "estimator",
    "fk_publisher",
    "follower",
    "generator",
    "kinematics",
    "mock_driver",
    "planner",
    "recorder",
    "scene",
    "scene_display",
    "serial",
    "simulated_tracker",
    "simulator",
    "tap",
    "teleop",
    "tip_handle",
    "tracker",
    "viewer",
)

setup(
    name="clarke_nodes",
    version="0.1.0",
    description="ROS 2 nodes and a client for displacement-actuated continuum robots",
    license="Apache-2.0",
    packages=find_packages(include=["clarke_nodes*"]),
    package_data={"clarke_nodes": ["py.typed", "_ros/loopback.xml", "_display/view/page.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/clarke_nodes"]),
        ("share/clarke_nodes", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            *(f"{name} = clarke_nodes._entry:{name}_node" for name in NODES),
            "clarke-client = clarke_nodes._entry:client",
        ]
    },
)
