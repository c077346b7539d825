"""The offsets at which two streams move most alike: a coarse search over all of them."""

import numpy as np

from clarke_core._formats.logs.streams import Stream
from clarke_core._robot import Array

_PEAKS = 5
_LEAST_OVERLAP = 0.3  # Of the shorter stream.
_NEARLY = 0.6  # Of the highest peak.


def likely_offsets(joints: Stream, tips: Stream, step: float) -> list[float]:
    """Return the highest peaks [s] of the velocities' cross-correlation, to within `step` [s]."""
    first, second = _velocities(joints, step), _velocities(tips, step)
    size = len(first) + len(second) - 1
    padded = 1 << size.bit_length()
    spectra = np.fft.rfft(second[::-1], padded, axis=0)
    scores = np.zeros(size)
    for own in np.fft.rfft(first, padded, axis=0).T:
        scores += np.sum(np.fft.irfft(own[:, None] * spectra, padded, axis=0)[:size] ** 2, axis=1)
    lags, shorter = np.arange(size), min(len(first), len(second))
    overlaps = np.minimum(np.minimum(lags + 1, size - lags), shorter)
    scores = np.where(overlaps >= _LEAST_OVERLAP * shorter, scores / overlaps, 0.0)

    peaks = 1 + np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
    peaks = peaks[np.argsort(-scores[peaks])]
    offsets = joints.times[0] - tips.times[0] + step * (peaks + 1 - len(second))
    # A motion that repeats has many peaks of one height.
    high = offsets[scores[peaks] >= _NEARLY * scores.max()].tolist()
    return [*offsets[:_PEAKS].tolist(), *sorted(high, key=abs)[:1]]


def _velocities(stream: Stream, step: float) -> Array:
    """Return uncorrelated components of the velocity, and the speed, all of about one size."""
    times = np.arange(stream.times[0], stream.times[-1], step)
    steps = stream.roughly_at(times + step) - stream.roughly_at(times)
    # The root keeps a glitch, or one fast move, from counting for more than all the rest.
    speeds = np.sqrt(np.linalg.norm(steps, axis=1, keepdims=True))
    components, strengths, _ = np.linalg.svd(steps / (speeds + 1e-30), full_matrices=False)
    speeds = speeds - speeds.mean()
    moving = components[:, strengths > 0.1 * strengths[0]]
    return np.hstack([moving, speeds / (np.linalg.norm(speeds) + 1e-30)])
