# Between Clarke's own nodes: the move that the tracker is to correct.
MarkerMove move
PiecewisePolynomial reference  # The marker's way in the world, which ends with the move. If empty, the move's own.
