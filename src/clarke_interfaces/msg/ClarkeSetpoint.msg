# Where one segment or axis should be.
# Each array is rho_re, rho_im, extension, twist, as in ClarkeCoordinates.
std_msgs/Header header
float64[4] position
float64[4] velocity
float64[4] acceleration
