uint8 POSE=0       # position and orientation
uint8 POSITION=1   # the orientation is ignored
uint8 DIRECTION=2  # position, and the z axis of the orientation
uint8 match
geometry_msgs/Pose pose  # In base_link, unless the goal names another frame.
