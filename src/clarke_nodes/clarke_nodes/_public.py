"""The public names, which `clarke_nodes` hands out."""

from clarke_nodes._client import Client, Sensed, State, TouchError
from clarke_nodes._plants.driver import Driver

__all__ = ["Client", "Driver", "Sensed", "State", "TouchError"]
