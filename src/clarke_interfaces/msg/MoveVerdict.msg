# Between Clarke's own nodes: the answer to a MoveCheck.
uint64 id
string obstruction   # Why the move is not clear. Empty if it is.
bool goal_is_clear   # Whether another way could help.
float64 share        # Of a jog's rates, that leaves it room to stop.
