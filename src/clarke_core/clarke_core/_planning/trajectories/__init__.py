"""Trajectories, all of them piecewise polynomials."""

from clarke_core._planning.trajectories.blending import blended_move
from clarke_core._planning.trajectories.bounds import Envelope, envelope, loads_at
from clarke_core._planning.trajectories.braking import brake, brake_on_path
from clarke_core._planning.trajectories.candidates import stopping_time
from clarke_core._planning.trajectories.corridor import metric
from clarke_core._planning.trajectories.curves import curve_move
from clarke_core._planning.trajectories.effector import Effector, Tip
from clarke_core._planning.trajectories.jogging import (
    jog,
    jog_rates,
    share_within_limits,
    stoppable_share,
)
from clarke_core._planning.trajectories.move import (
    TERMS,
    Move,
    columns,
    cut,
    from_pieces,
    join,
    rest,
    stretch,
)
from clarke_core._planning.trajectories.nudging import NUDGE_ROOM, NUDGE_TIME, nudge, with_room
from clarke_core._planning.trajectories.overload import (
    RESERVE,
    overload,
    overload_at,
    spare_tension,
    tension_limit,
    within_tension,
)
from clarke_core._planning.trajectories.planning import (
    as_goal,
    as_via,
    check_points,
    free_move,
    plan_joint_move,
    retarget,
)
from clarke_core._planning.trajectories.point_to_point import straight_move
from clarke_core._planning.trajectories.random_goals import MOST_SKIPS, eased, random_move
from clarke_core._planning.trajectories.retargeting import redirect
from clarke_core._planning.trajectories.smoothing import SMOOTHING
from clarke_core._planning.trajectories.spacing import spaced_times
from clarke_core._planning.trajectories.takeover import arrive, just_passed, merge
from clarke_core._planning.trajectories.timeline import Timeline
from clarke_core._planning.trajectories.tip_goal import GOAL_TOLERANCE, out_of_reach, reach
from clarke_core._planning.trajectories.tip_jog import TipJog
from clarke_core._planning.trajectories.tip_motion import jog_velocity, line_move, plan_line
from clarke_core._planning.trajectories.tip_path import as_speed, even_path, plan_tip_path
from clarke_core._planning.trajectories.trajectory import (
    AT_ONCE,
    MAX_POINTS,
    Trajectory,
    check_rest,
    lateness,
    plan_trajectory,
    significant_rates,
)
from clarke_core._planning.trajectories.via import spline_move
