"""The node that jogs the robot from a pad."""
