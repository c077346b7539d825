"""The stages of one segment's control loop."""
