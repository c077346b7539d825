"""The public names, which `clarke_nodes` hands out."""

from clarke_nodes._client import Client, State
from clarke_nodes._plants.driver import Driver

__all__ = ["Client", "Driver", "State"]
