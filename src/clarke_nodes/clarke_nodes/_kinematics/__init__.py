"""Work in the space of the tip, which solves and so stays out of the control loop."""
