# Between Clarke's own nodes: the move that the tracker is to correct. Without a path, there is none.
uint64 id
uint64 start_tick
PiecewisePolynomial path
float64[] deviation  # That of TrackerStatus, when the path was planned.
TipTarget target     # In the world.
bool on_path         # The way counts too, and not only the end.
