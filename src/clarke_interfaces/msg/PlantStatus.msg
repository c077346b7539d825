uint8 WAITING=0  # for the first measurement
uint8 READY=1    # holding `anchor`, until every segment and axis sends commands
uint8 RUNNING=2
uint8 HOLD=3     # latched, until `resume`
uint8 state
string reason

# Changes on every start, hold and resume. Goals of another epoch are void.
uint64 epoch
# The configuration at which this epoch began.
float64[] anchor
