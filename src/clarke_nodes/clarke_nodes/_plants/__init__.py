"""What moves the joints: the simulator and the drivers."""
