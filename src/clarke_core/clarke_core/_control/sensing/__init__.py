"""Simulated sensors of every kind, the tracker among them, on the true robot."""

from clarke_core._control.sensing.sensor import Reading, in_frame
from clarke_core._control.sensing.simulated import SimulatedSensors, check_sensors
