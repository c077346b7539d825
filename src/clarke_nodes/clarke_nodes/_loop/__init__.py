"""The control loop of one segment, or of one axis of the stage."""
