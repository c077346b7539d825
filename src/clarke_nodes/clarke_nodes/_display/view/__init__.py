"""The page of the live view, without ROS."""
