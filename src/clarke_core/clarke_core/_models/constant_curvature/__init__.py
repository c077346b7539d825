"""Constant curvature."""
