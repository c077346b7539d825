# The robot keeps clear of itself, and of the obstacles that are added while it runs.
version: 1
margin: 2 mm
obstacles: []
