"""The offset at which the tips follow the joints best, and how sure it is."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clarke_core._formats.logs.offset.correlation import likely_offsets
from clarke_core._formats.logs.offset.pairing import LEAST_ROWS, Match, Pairing
from clarke_core._formats.logs.offset.regression import Regression
from clarke_core._formats.logs.streams import Stream
from clarke_core._robot import Array

_RESOLUTION = 1e-4  # s
_MOST_STEPS = 100_000
_MOST_MISS = 0.4  # Of the tips' spread.
_LEAST_TRAVEL = 4.0  # Of the joints' spread. A move or two fit almost any others.
_LEAST_LENGTH = (
    0.4  # Of the joints' spread. A function that bends sooner has learnt the log by heart.
)
# As surprise in a row: misses that are a tenth larger, two fifths larger, and twice as large.
_LEAST_GAIN, _LEAST_SHARPNESS, _MUCH_WORSE = 0.3, 1.0, 2.0
_STRETCHES, _STANDARD_ERRORS = 16, 2.5
_WINDOW = 9


@dataclass(frozen=True)
class Offset:
    """What must be added to the tracker's times [s]. It is right to within `margin`."""

    seconds: float
    margin: float
    rival: float | None = None  # Another that fits as well, and is farther from zero.


def estimate_offset(joints: Stream, tips: Stream) -> Offset | None:
    """Return None if the streams cannot tell. Rows with NaN are left out."""
    joints, tips = _cleaned(joints), _cleaned(tips)
    if not all(len(own.times) >= LEAST_ROWS and own.period for own in (joints, tips)):
        return None
    joints, tips = _standardised(joints), _standardised(tips)
    if (step := _step(joints, tips)) is None:
        return None
    pairing = Pairing(joints, tips, step)
    matches = _matches(pairing, [*likely_offsets(joints, tips, step), 0.0])
    unbeaten = [m for m in matches if not any(_beats(pairing, other, m) for other in matches)]
    # No offset is taken while one that is nearer to zero may be right.
    found = [_judged(pairing, m) for m in sorted(unbeaten, key=lambda match: abs(match.offset))]
    if not found or not found[0]:
        return None
    return replace(found[0], rival=next((own.seconds for own in found[1:] if own), None))


def _matches(pairing: Pairing, starts: list[float]) -> list[Match]:
    """Return the distinct matches that the offsets `starts` lead to."""
    matches: list[Match] = []
    step = pairing.step

    def is_new(offset: float) -> bool:
        is_apart = all(abs(offset - match.offset) > step for match in matches)
        return is_apart and len(pairing.rows(offset)) >= LEAST_ROWS

    for start in filter(is_new, starts):
        match = pairing.refined(Match(start, Regression()), pairing.rows(start), step, step / 8)
        if is_new(match.offset):
            rows = pairing.inliers(match, pairing.rows(match.offset))
            match = pairing.refined(match, rows, step / 8, step / 32)
            matches += [match] * is_new(match.offset)
    return matches


def _beats(pairing: Pairing, match: Match, other: Match) -> bool:
    """They are compared on the same rows, if they share enough."""
    if match is other:
        return False
    first = second = pairing.rows(match.offset, other.offset)
    if len(first) < LEAST_ROWS:
        first, second = pairing.rows(match.offset), pairing.rows(other.offset)
    gains = _stretches(pairing.surprises(other, second)) - _stretches(
        pairing.surprises(match, first)
    )
    # Clocks that nearly agree are seldom chance, so it takes more to refute them.
    least = _MUCH_WORSE if abs(other.offset) < pairing.step else _LEAST_GAIN
    return bool(gains.mean() > max(least, _chance(gains)))  # Vuong's test.


def _judged(pairing: Pairing, match: Match) -> Offset | None:
    """Return a match's offset, if its joints predict the tips, and a shift would spoil that."""
    rows = pairing.inliers(match, pairing.rows(match.offset))
    joints, tips = pairing.pairs(match.offset, rows)
    spread = np.median(np.linalg.norm(tips - np.median(tips, axis=0), axis=1))
    if np.linalg.norm(np.diff(joints, axis=0), axis=1).sum() < _LEAST_TRAVEL:
        return None
    is_smooth = match.regression.length > _LEAST_LENGTH
    if not (is_smooth and match.regression.held_out_miss(joints, tips) < _MOST_MISS * spread):
        return None
    match = pairing.refined(match, rows, pairing.step / 32, _RESOLUTION)
    surprises = pairing.surprises(match, rows)

    def loss(shift: float) -> float:
        """Return by how much a row surprises more after a shift either way, or 0 if by chance."""
        shifted = (replace(match, offset=match.offset + own) for own in (shift, -shift))
        later, earlier = (_stretches(pairing.surprises(own, rows) - surprises) for own in shifted)
        least = float(min(later.mean(), earlier.mean()))
        return least * (least > max(_LEAST_GAIN, _chance((later - earlier) / 2)))

    if loss(pairing.step) < _LEAST_SHARPNESS:
        return None
    margin, least = pairing.step, max(0.1 * pairing.period, _RESOLUTION)
    while margin / 1.5 >= least and loss(margin / 1.5):
        margin /= 1.5
    # A robot lags its joints, and a blend of two rows mimics that. So rows that were written
    # together stay together, unless that fits much worse.
    if pairing.is_in_turns and abs(match.offset) < pairing.period / 2:
        excess = pairing.surprises(replace(match, offset=0.0), rows) - surprises
        if excess.mean() < _MUCH_WORSE:
            return Offset(0.0, abs(match.offset) + margin)
    return Offset(match.offset, margin)


def _stretches(surprises: Array) -> Array:
    """Neighbouring rows err alike, so only the means of stretches count as independent."""
    return np.array([own.mean() for own in np.array_split(surprises, _STRETCHES)])


def _chance(means: Array) -> float:
    """Return how large chance may make the mean of `means`."""
    return float(_STANDARD_ERRORS * means.std(ddof=1) / np.sqrt(len(means)))


def _step(joints: Stream, tips: Stream) -> float | None:
    """Return the time [s] in which the joints move by a quarter of their spread, if they do."""
    spans = [float(np.ptp(stream.times)) for stream in (joints, tips)]
    step = max(joints.period / 2, tips.period / 2, max(spans) / _MOST_STEPS)
    times = joints.times[:: 1 + len(joints.times) // 5000]
    while step < min(spans) / 10:
        moves = joints.roughly_at(times + step) - joints.roughly_at(times)
        if np.quantile(np.linalg.norm(moves, axis=1), 0.95) > 0.25:
            return step
        step *= 1.3
    return None


def _cleaned(stream: Stream) -> Stream:
    """Leave out the rows that failed, and those that stand off their neighbours."""
    known = np.isfinite(stream.values).all(axis=1)
    times, values = stream.times[known], stream.values[known]
    if len(times) < LEAST_ROWS:
        return replace(stream, times=times, values=values)
    padded = np.pad(values, ((_WINDOW // 2, _WINDOW // 2), (0, 0)), mode="reflect")
    medians = np.median(sliding_window_view(padded, _WINDOW, axis=0), axis=2)
    local = np.linalg.norm(np.gradient(medians, axis=0), axis=1)
    moves = np.linalg.norm(np.diff(values, axis=0), axis=1)
    kept = np.linalg.norm(values - medians, axis=1) <= 3 * (local + np.quantile(moves, 0.4))
    # A row that repeats may be frozen. Where many do, they are a robot at rest.
    if np.mean(moves > 0) > 0.7:
        kept[1:] &= moves > 0
    return replace(stream, times=times[kept], values=values[kept])


def _standardised(stream: Stream) -> Stream:
    values = stream.values - np.median(stream.values, axis=0)
    # The second counts in a log that is mostly at rest.
    usual, most = np.quantile(np.linalg.norm(values, axis=1), [0.95, 0.997])
    return replace(stream, values=np.clip(values / (max(usual, most / 2) or 1.0), -5, 5))
