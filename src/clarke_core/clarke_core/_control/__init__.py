"""What runs a robot: the control law, the guard, the tracker's loop and teleoperation."""
