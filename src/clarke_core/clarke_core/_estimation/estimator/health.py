"""Which sensors are heard and trusted, and what there is to say of the others."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._estimation.estimator.channels import Channels
from clarke_core._robot import Array

PATIENCE = 0.5  # s for which a sensor may disagree, before it is given a new start.
_PERIODS = 5  # Of a sensor, for which it may be silent without a word.
_RESTART_NOTED = 2.0  # s


@dataclass(frozen=True, eq=False)
class Health:
    """The newest times [s] at which each channel was heard, trusted, and given a new start."""

    heard: Array
    trusted: Array
    tried: Array
    restarted: float = -np.inf  # When the filter last forgot its past.

    @classmethod
    def unheard(cls, channels: int) -> "Health":
        return cls(*np.full((3, channels), -np.inf))

    def is_due(self, time: float) -> Array:
        """Tell for each channel whether it would now get a new start, if it disagreed."""
        return np.asarray(time - np.maximum(self.trusted, self.tried) > PATIENCE)

    @property
    def is_rejected(self) -> Array:
        """Whether each channel's newest reading was an outlier."""
        return np.asarray(self.heard > self.trusted)

    def after(self, time: float, is_heard: Array, is_trusted: Array) -> "Health":
        heard, trusted = self.heard.copy(), self.trusted.copy()
        heard[is_heard] = trusted[is_trusted] = time
        return Health(heard, trusted, self.tried, self.restarted)

    def having_tried(self, time: float, channels: Array) -> "Health":
        return replace(self, tried=np.where(channels, time, self.tried))

    def notes(self, channels: Channels, now: float) -> list[str]:
        notes: dict[str, None] = {}  # A sensor's cells fall silent together, and are named once.
        for c, (sensor, name) in enumerate(zip(channels.sensors, channels.names, strict=True)):
            own = [other is sensor for other in channels.sensors]
            subject = sensor.name if self.heard[c] == self.heard[own].max() else name
            if self.heard[c] == -np.inf:
                notes[f"{subject} has not been heard"] = None
            elif (silence := now - self.heard[c]) > sensor.delay + max(_PERIODS / sensor.rate, 0.2):
                notes[f"{subject} has been silent for {silence:.1f} s"] = None
            elif self.is_rejected[c]:
                notes[f"{name} is rejected, since it disagrees with the model and the rest"] = None
        if now - self.restarted < _RESTART_NOTED:
            notes["the estimate began afresh, since the readings kept disagreeing with it"] = None
        return list(notes)
