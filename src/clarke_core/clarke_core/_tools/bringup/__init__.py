"""First power-on: asks a user what each motor drives, and writes the `actuators` to paste."""

from clarke_core._tools.bringup.dialogue import Dialogue, Motors
from clarke_core._tools.bringup.notes import notes
from clarke_core._tools.bringup.pasting import actuators_text
from clarke_core._tools.bringup.wiring import Finding, first_distances, rewired
