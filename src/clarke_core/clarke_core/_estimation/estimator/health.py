"""Which sensors are heard and trusted, and what there is to say of the others."""

from typing import NamedTuple

import numpy as np

from clarke_core._estimation.estimator.channels import Channels
from clarke_core._robot import Array

_PERIODS = 5  # Of a sensor, for which it may be silent without a word.
_RESTART_NOTED = 2.0  # s


class Health(NamedTuple):
    """Each array has a time [s] for each channel."""

    heard: Array  # Of its newest reading.
    doubted: Array  # Since which all its readings have been outliers, or infinity.
    restarted: float = -np.inf  # When the filter last forgot its past.

    @classmethod
    def unheard(cls, channels: int) -> "Health":
        return cls(np.full(channels, -np.inf), np.full(channels, np.inf))

    @property
    def is_new(self) -> bool:
        return not np.isfinite(self.heard).any()

    @property
    def is_rejected(self) -> Array:
        """Whether each channel's newest reading was an outlier."""
        return np.asarray(np.isfinite(self.doubted))

    def has_disagreed(self, since: float) -> Array:
        """Tell for each channel whether it has given nothing but outliers since then."""
        return np.asarray(self.doubted < since)

    def after(self, time: float, is_heard: Array, is_trusted: Array) -> "Health":
        heard, doubted = self.heard.copy(), self.doubted.copy()
        np.minimum(doubted, time, out=doubted, where=is_heard)
        heard[is_heard], doubted[is_trusted] = time, np.inf
        return Health(heard, doubted, self.restarted)

    def after_restart(self, time: float, channels: Array, is_kept: bool) -> "Health":
        """Those channels have had their chance, and get the next one as late as the first."""
        doubted = np.where(channels, time, self.doubted)
        return Health(self.heard, doubted, time if is_kept else self.restarted)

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
