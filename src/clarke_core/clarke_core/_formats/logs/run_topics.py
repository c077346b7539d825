"""The topics of a recorded run that our tools read back. They lie in the robot's namespace."""

ROBOT_FILE = "robot_file"
MEASURED = "joint_states"
DESIRED = "desired/joints"  # Only while the robot runs.
TICK_TIME = "tick_time"  # For each tick's stamp, its index over the rate.
NEW_ZEROS = "new_zeros"  # From its stamp on, the joints count from other zeros.
SCENE_LAYOUT = "scene/layout"
SCENE_GEOMETRIES = "scene/geometries"
