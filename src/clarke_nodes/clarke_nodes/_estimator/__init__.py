"""The estimator on the graph: the shape and the force, from the robot's sensors."""
