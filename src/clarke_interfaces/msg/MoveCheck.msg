# Between Clarke's own nodes: a move that the coordinator would like to run.
uint64 id
PiecewisePolynomial path
float64[] rates  # Those that are asked for, if it is a jog.
