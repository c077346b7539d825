"""Reading TF: where a message's frame is, and where the robot stands."""
