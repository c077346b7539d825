"""Trajectories, scenes, collision checks, and the search for a way around obstacles."""
