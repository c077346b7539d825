# Where and how hard the robot has touched something, once it has braked. All is in base_link.
geometry_msgs/Point point    # m. The point of the backbone at `arc_length`.
float64 arc_length           # m. The estimator's load_at, where it takes the force to act.
geometry_msgs/Vector3 force  # N, on the robot, without the directions that cannot be told.
