"""A robot at rest, as `equilibrium` returns it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import as_chain, as_stations, frames_along
from clarke_core._models.rod.newton import REASONS
from clarke_core._models.rod.tables import REST, SEGMENT, SHARE, Rod
from clarke_core._robot import Array

_REASONS = np.array(REASONS, dtype=object)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Shapes and tensions, for a batch (...). Where `success` is False, every number is NaN."""

    tip: Array  # (..., 4, 4), in the base frame.
    _details: Array = field(repr=False)  # As `solve_rows` has filled them.
    _rod: Rod = field(repr=False)

    @property
    def success(self) -> Array:
        """Whether the solver has converged to a stable shape (...)."""
        return self._details[..., 0] == 0  # type: ignore[no-any-return]

    @property
    def reason(self) -> Array:
        """Why not, as text (...). It is empty on success."""
        return _REASONS[self._details[..., 0].astype(int)]  # type: ignore[no-any-return]

    @property
    def tensions(self) -> Array:
        """In N (..., joints). A rod that pushes is negative, and all other joints have 0."""
        return self._details[..., 1 : 1 + len(self._rod.command)]

    @property
    def joints(self) -> Array:
        """The joint vectors (..., joints), with the displacements that the tensions take."""
        return self._details[..., 1 + len(self._rod.command) : 1 + 2 * len(self._rod.command)]

    def frames(self, arc_lengths: ArrayLike) -> Array:
        """Return the material frames (..., n, 4, 4) at arc lengths [m] of the unextended robot."""
        lengths = self._rod.pieces[:, REST + 3]
        return frames_along(as_chain(self._arcs), as_stations(lengths, arc_lengths))

    @property
    def _owners(self) -> Array:
        """The segment of each piece, or -1 in the stage."""
        return np.asarray(self._rod.pieces[:, SEGMENT])

    @property
    def _coordinates(self) -> Array:
        """The arcs as a configuration of the rod's `table`."""
        return self._arcs.reshape(*self.tip.shape[:-2], 4 * len(self._owners))

    @property
    def _arcs(self) -> Array:
        """(..., pieces, 4): the bend toward x and y, the length and the twist."""
        return self._by_piece(0)

    @property
    def _strains(self) -> Array:
        """(..., pieces, 4), without the correction."""
        return self._by_piece(1)

    def _by_piece(self, block: int) -> Array:
        count = len(self._rod.pieces)
        values = self._details[..., 1 + 2 * len(self._rod.command) :]
        return values.reshape(*values.shape[:-1], 2, count, 4)[..., block, :, :]


def strains_on(state: Equilibrium, rod: Rod) -> Array:
    """Return the strains (..., pieces, 4) of a state, spread over the pieces of another rod."""
    old, new = (np.cumsum(r.pieces[:, SHARE]) for r in (state._rod, rod))
    if state._rod.pieces[-1, SEGMENT] != rod.pieces[-1, SEGMENT]:
        raise ClarkeError("start is of a robot with another number of segments")
    if round(old[-1]) != round(new[-1]):
        raise ClarkeError("start is of a robot with another stage")
    strains = state._strains
    if np.array_equal(old, new):
        return strains
    index = np.minimum(np.searchsorted(old, new), len(old) - 1)
    beyond = ((old[index] - new) / state._rod.pieces[index, SHARE])[:, None]
    totals = np.cumsum(strains, axis=-2)[..., index, :] - beyond * strains[..., index, :]
    return np.asarray(np.diff(totals, axis=-2, prepend=0.0))
