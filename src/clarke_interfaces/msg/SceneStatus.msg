# Between Clarke's own nodes: the scene node's sign of life, and a move that a change has blocked.
uint64 epoch
uint64 plan          # 0 if none is blocked.
string obstruction
