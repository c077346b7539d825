# Between Clarke's own nodes: what the tracker sees, and how it corrects a move.
uint8 CORRECTING=0
uint8 ARRIVED=1      # and the correction goes on
uint8 FAILED=2       # the goal cannot be met
uint8 FAULT=3        # the robot must hold

bool is_heard        # Whether any message has come from a tracker.
string problem       # Why the tracker cannot be used. Empty if it can.
float64[] deviation  # Of the robot from its file. Empty until the marker has been seen.

uint64 id            # Of the MarkerMove that the rest is about.
uint8 state
string reason
float64[] offset     # To be added to its configurations.
