"""A small client for a running robot."""

from clarke_nodes._client.client import Client
from clarke_nodes._client.sensed import Sensed
from clarke_nodes._client.state import State
from clarke_nodes._client.touch import TouchError

__all__ = ["Client", "Sensed", "State", "TouchError"]
