"""Threading the whole body along a path, and back out."""

from clarke_core._planning.follow_the_leader.deviation import deviations, path_deviation
from clarke_core._planning.follow_the_leader.reasons import check_advance
from clarke_core._planning.follow_the_leader.stages import Threading
from clarke_core._planning.follow_the_leader.threader import (
    Threader,
    as_tolerance,
    follow_the_leader,
)
