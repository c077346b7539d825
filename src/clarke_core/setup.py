from setuptools import find_packages, setup

setup(
    name="clarke_core",
    version="0.1.0",
    description="The Clarke transform, kinematics, trajectories and control of continuum robots",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["clarke_core*"]),
    package_data={"clarke_core": ["py.typed", "_tools/cli/*.yaml", "_formats/firmware/*.ino"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/clarke_core"]),
        ("share/clarke_core", ["package.xml"]),
    ],
    install_requires=["numpy>=1.21", "pyyaml>=5.4"],
    extras_require={
        "fast": ["numba!=0.58.0"],  # That one installs beside NumPy 1.21, and cannot load.
        "plot": ["matplotlib"],
        "calibrate": ["scipy", "matplotlib", "numba!=0.58.0"],
        "optimal": ["ruckig>=0.12"],
        "logs": ["rosbags", "openpyxl"],
        "mesh": [
            "trimesh; python_version >= '3.11'",
            "trimesh<5; python_version < '3.11'",  # 5 installs beside NumPy 1.21, and cannot load.
            "pillow",  # For trimesh to open a file with textures.
            "charset-normalizer",  # For trimesh to read text that is not UTF-8.
            "pycollada",
            "python-neo-lzf",
        ],
        "mujoco": ["mujoco>=3.2"],
        "test": ["pytest>=7", "scipy", "jsonschema"],
    },
    entry_points={"console_scripts": ["clarke = clarke_core._entry:clarke"]},
)
