"""Showing the robot, in rviz and in the browser."""
