"""A move: a piecewise polynomial of time, which ends at rest."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._robot import Array, as_finite

TERMS = 8
_SLIVER = 1e-9  # s. Edges of pieces that are nearer than this are the same.
_POWERS = np.arange(TERMS)
# Row k of this matrix picks the coefficient of u^k in a polynomial's derivative.
_DERIVATIVE = np.diag(_POWERS[1:].astype(float), k=1)
_BINOMIALS = np.array([[comb(n, k) for n in range(TERMS)] for k in range(TERMS)])


@dataclass(frozen=True, eq=False)
class Move:
    """A trajectory. Before 0 it keeps its first state, and after `duration` it rests at its goal.

    The methods take times (...) in seconds, and return arrays (..., coordinates).
    """

    _times: Array  # (pieces + 1,), from 0. Only a move without motion has a piece of no length.
    _coefficients: Array  # (pieces, TERMS, coordinates), in powers of u from 0 to 1.

    @property
    def duration(self) -> float:
        return float(self._times[-1])

    @property
    def goal(self) -> Array:
        return np.asarray(self._coefficients[-1].sum(axis=0))

    def position(self, t: ArrayLike) -> Array:
        return self._at(t, 0)

    def velocity(self, t: ArrayLike) -> Array:
        return self._at(t, 1)

    def acceleration(self, t: ArrayLike) -> Array:
        return self._at(t, 2)

    def jerk(self, t: ArrayLike) -> Array:
        return self._at(t, 3)

    @cached_property
    def _orders(self) -> Array:
        """(pieces, 4, TERMS, coordinates): the polynomials of position, velocity and so on."""
        return derivatives(self._coefficients, np.diff(self._times))

    @cached_property
    def _edges(self) -> list[float]:
        return list(self._times.tolist())

    @cached_property
    def _state_rows(self) -> Array:
        """(pieces, 3 · coordinates, TERMS): times the powers of u, this gives a state."""
        return self._orders[:, :3].swapaxes(2, 3).reshape(len(self._coefficients), -1, TERMS)

    @cached_property
    def _final_state(self) -> Array:
        state = np.zeros((3, self._coefficients.shape[2]))
        state[0] = self.goal
        return state

    def _locate(self, t: Array | float) -> tuple[Array, Array]:
        clipped = np.clip(t, 0, self.duration)
        piece = np.searchsorted(self._times[1:-1], clipped, side="right")
        span = np.maximum(self._times[piece + 1] - self._times[piece], 1e-300)
        return piece, (clipped - self._times[piece]) / span

    def _at(self, t: ArrayLike, order: int) -> Array:
        times = as_finite(t, "t")
        piece, u = self._locate(times)
        values: Array = self._orders[piece, order, -1]
        for power in range(TERMS - 2, -1, -1):
            values = values * u[..., None] + self._orders[piece, order, power]
        return values * (times < self.duration)[..., None] if order else values


def derivatives(coefficients: Array, spans: Array) -> Array:
    """Return polynomials (pieces, TERMS, n) and three time derivatives: (pieces, 4, TERMS, n)."""
    rates = 1 / np.where(spans > 0, spans, np.inf)[:, None, None]
    orders = [coefficients]
    for _ in range(3):
        orders.append(_DERIVATIVE @ orders[-1] * rates)
    return np.stack(orders, axis=1)


def state_at(move: Move, t: float) -> Array:
    """Return position, velocity and acceleration (3, coordinates) at one time from 0, quickly."""
    edges = move._edges
    if t >= edges[-1]:
        return move._final_state.copy()
    piece = bisect_right(edges, t) - 1
    u = (t - edges[piece]) / (edges[piece + 1] - edges[piece])
    u2 = u * u
    u3, u4 = u2 * u, u2 * u2
    state: Array = move._state_rows[piece].dot((1.0, u, u2, u3, u4, u4 * u, u4 * u2, u4 * u3))
    return state.reshape(3, -1)


def states_at(move: Move, times: Array) -> Array:
    """The same for many times (...), as (..., 3, coordinates)."""
    piece, u = move._locate(times)
    states = (u[..., None, None, None] ** _POWERS @ move._orders[piece, :3])[..., 0, :]
    states[times >= move.duration, 1:] = 0
    return np.asarray(states)


def from_pieces(spans: ArrayLike, coefficients: Array) -> Move:
    """Return the move through pieces of the given durations. Missing high powers are zero."""
    lengths = np.atleast_1d(np.asarray(spans, dtype=float))
    padded = np.zeros((len(lengths), TERMS, coefficients.shape[-1]))
    padded[:, : coefficients.shape[-2]] = coefficients
    # A shorter piece would vanish in the rounding of the times, and moves nothing.
    keep = lengths > 1e-13 * lengths.sum()
    keep[-1] |= not keep.any()
    return Move(np.concatenate([[0.0], np.cumsum(lengths[keep])]), padded[keep])


def rest(q: Array) -> Move:
    return from_pieces(0.0, q[None, None])


def join(*moves: Move) -> Move:
    spans = np.concatenate([np.diff(move._times) for move in moves])
    return from_pieces(spans, np.concatenate([move._coefficients for move in moves]))


def cut(move: Move, start: float, stop: float) -> Move:
    """Return the part between two times, starting at 0. It need not end at rest."""
    stop = min(stop, move.duration)
    if start >= stop:
        return rest(state_at(move, start)[0])
    edges = np.clip(move._times, start, stop)
    (inside,) = np.nonzero(np.diff(edges) > 0)
    spans, lengths = np.diff(move._times)[inside], np.diff(edges)[inside]
    coefficients, ends = move._coefficients[inside], [0, -1]  # Only the end pieces are shortened.
    offsets = (edges[inside] - move._times[inside]) / spans
    coefficients[ends] = _parts(coefficients[ends], offsets[ends], (lengths / spans)[ends])
    return from_pieces(lengths, coefficients)


def add(*moves: Move) -> Move:
    """Return the sum of moves, one of which takes time. Each rests at its goal after its end."""
    edges = np.unique(np.concatenate([move._times for move in moves]))
    edges = edges[np.append(np.diff(edges) > _SLIVER, True)]
    edges[0] = 0.0
    lengths = np.diff(edges)
    total = np.zeros((len(lengths), *moves[0]._coefficients.shape[1:]))
    for move in moves:
        middles = edges[:-1] + lengths / 2
        piece, runs = move._locate(middles)[0][middles < move.duration], middles < move.duration
        spans = np.diff(move._times)[piece]
        offsets, scales = (edges[:-1][runs] - move._times[piece]) / spans, lengths[runs] / spans
        parts, split = move._coefficients[piece], scales != 1
        parts[split] = _parts(parts[split], offsets[split], scales[split])
        total[runs] += parts
        total[~runs, 0] += move.goal
    return Move(edges, total)


def _parts(coefficients: Array, offsets: Array, scales: Array) -> Array:
    """Substitute offset + scale·u for u, in each piece."""
    offset, scale = offsets[:, None, None], scales[:, None, None]
    powers = offset ** np.maximum(_POWERS - _POWERS[:, None], 0) * scale ** _POWERS[:, None]
    return np.asarray((_BINOMIALS * powers) @ coefficients)


def stretch(move: Move, factor: float) -> Move:
    return Move(move._times * factor, move._coefficients)


def columns(move: Move, own: slice) -> Move:
    return Move(move._times, np.ascontiguousarray(move._coefficients[..., own]))


def quintics(start: Array, end: Array, spans: Array) -> Array:
    """Return coefficients (pieces, TERMS, n) between states (pieces, 3, n), as in `state_at`."""
    scale = spans[:, None, None] ** np.arange(3)[:, None]
    (p0, v0, a0), (p1, v1, a1) = (np.moveaxis(state * scale, 1, 0) for state in (start, end))
    d = p1 - p0
    terms = (
        p0,
        v0,
        a0 / 2,
        10 * d - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1,
        -15 * d + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
        6 * d - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1,
        0 * d,
        0 * d,
    )
    return np.stack(np.broadcast_arrays(*terms), axis=1)
