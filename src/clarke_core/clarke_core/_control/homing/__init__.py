"""`home` and `release`: what the guard does with the motors by itself, while no goal runs."""

from clarke_core._control.homing.home import Home, told_shift
from clarke_core._control.homing.procedure import Procedure
from clarke_core._control.homing.release import Release
from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._control.homing.switches import closed_switches
from clarke_core._control.homing.targets import cell_noise, check_homing, home_tensions
