"""Inverse kinematics and moves that keep clear of a scene."""
