"""The coordinator, as a state machine that needs no ROS. Begin with `states` and `machine`."""

from clarke_core._control.coordinator.corrections import CorrectionState, TrackerReport
from clarke_core._control.coordinator.force_watch import ForceReport
from clarke_core._control.coordinator.goals import (
    Brake,
    Detour,
    Follow,
    Jog,
    Path,
    Plan,
    Point,
    Target,
    TimedPath,
    Verdict,
)
from clarke_core._control.coordinator.machine import Coordinator
from clarke_core._control.coordinator.planning_process import PlanningProcess
from clarke_core._control.coordinator.ports import Aim, Reply, Tick
from clarke_core._control.coordinator.requests import Request
from clarke_core._control.coordinator.scenes import ClearScene, RemoteScene
from clarke_core._control.coordinator.touch import Touch, TouchDetector, as_max_force
