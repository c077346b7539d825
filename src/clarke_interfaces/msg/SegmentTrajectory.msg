# The share of one segment or axis in a move. All get the same start and duration.
std_msgs/Header header    # The stamp is the expected start.
uint64 epoch              # Void unless it equals the plant's.
uint64 plan               # Counts the moves of this epoch, from 1.
uint64 start_tick
float64 duration          # s
ClarkeCoordinates goal
PiecewisePolynomial path  # Of the coordinates that it has.
