# Between Clarke's own nodes: the newest estimate, in base_link. What is not known is empty.
string problem  # Why there is no estimate, or no force. Empty if there are both.
string[] notes  # All that is wrong with the sensors, or that they cannot tell.
float64 time    # s, of the newest reading that the estimate rests on.

float64[] tip                # 4 x 4, by rows
float64[] tip_covariance     # 3 x 3
float64[] tensions           # N, estimated
float64[] measured_tensions  # N, and NaN where no cell is heard

float64[] force             # N, and NaN in a component that cannot be told
float64[] felt              # The force without those directions.
float64[] felt_covariance   # 3 x 3
float64[] blind             # Those directions, k x 3.
float64[] point             # Where the force acts.
float64 arc_length
