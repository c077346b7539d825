"""Dynamixel X-series servos, without ROS."""
