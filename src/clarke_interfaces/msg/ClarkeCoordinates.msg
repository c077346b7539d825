# The coordinates of one segment or axis. Those that it lacks are zero.
# A planar segment's rho is in rho_re. A sliding axis is in extension, and a turning one in twist.
std_msgs/Header header
float64 rho_re     # m
float64 rho_im     # m
float64 extension  # m
float64 twist      # rad
