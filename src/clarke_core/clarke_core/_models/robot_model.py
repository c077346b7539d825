"""A model as the core asks it, which is `robot._model`. Most abilities have a default."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.linearisation import Linearisation
from clarke_core._models.model import Model
from clarke_core._robot import Array, Robot, encode, segment_edges, total_length


class NoShapeError(ClarkeError):
    """The robot comes to no stable rest in a configuration. A search may go on elsewhere."""


class Shape(Protocol):
    """The robot at rest, for a batch (...), as in `Equilibrium`. Where it has none, NaN."""

    @property
    def tip(self) -> Array: ...

    @property
    def success(self) -> Array: ...

    @property
    def reason(self) -> Array: ...

    @property
    def tensions(self) -> Array: ...

    def frames(self, arc_lengths: ArrayLike) -> Array: ...


def check_shape(shape: Shape, what: str) -> None:
    """Raise unless the robot has a shape in all of the batch, which `what` names."""
    if not np.all(shape.success):
        index = tuple(int(i) for i in np.argwhere(~np.asarray(shape.success))[0])
        reason = np.asarray(shape.reason)[index]
        raise NoShapeError(f"the robot has no shape at {what}{list(index) or ''}: {reason}")


@dataclass(frozen=True, eq=False)
class KinematicShape:
    """The shape of a model that knows no forces, and never fails."""

    robot: Robot
    batch: tuple[int, ...]
    tips: Callable[[], Array]
    frames: Callable[[ArrayLike], Array]

    @cached_property
    def tip(self) -> Array:
        return self.tips()

    @property
    def success(self) -> Array:
        return np.ones(self.batch, dtype=bool)

    @property
    def reason(self) -> Array:
        return np.full(self.batch, "")

    @property
    def tensions(self) -> Array:
        return np.full((*self.batch, len(self.robot.joint_names)), np.nan)


class RobotModel(Model):
    """The model of one robot. Its methods check the user's `q`, and raise where there is no shape.

    It cuts the backbone into *pieces*, each of which is about an arc of constant strain.
    """

    name: str  # As a message has it.
    is_instant = False  # Whether `shape` takes microseconds, and compiles nothing.
    compiles = False  # Whether the first `shape` may wait for numba.
    has_tensions = False
    has_kernel = False  # Whether it has a `tip_kernel`.

    def __init__(self, robot: Robot, owners: Array, lengths: Array) -> None:
        self.robot, self.length = robot, total_length(robot)
        # Each piece's segment and its length. The stage's pieces come first, with -1 and 0.
        self.owners, self.lengths = owners, lengths

    @abstractmethod
    def frames(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array: ...

    @abstractmethod
    def jacobian(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array: ...

    def tips(self, q: ArrayLike) -> Array:
        return self.frames(q, self.length)[..., 0, :, :]

    def tip_jacobians(self, q: ArrayLike) -> Array:
        return self.jacobian(q, self.length)[..., 0, :, :]

    def backbone(self, q: ArrayLike) -> Array:
        """Return the frames at `backbone_arc_lengths`."""
        return self.frames(q, self.backbone_arc_lengths)

    @cached_property
    def backbone_arc_lengths(self) -> Array:
        """Ten even steps in each segment, of which the last is its end."""
        return self.even_arc_lengths(10)[:, 1:].ravel()

    def even_arc_lengths(self, steps: int) -> Array:
        """Return (segments, steps + 1) arc lengths, from each segment's base to its end."""
        edges = segment_edges(self.robot)
        return np.linspace(edges[:-1], edges[1:], steps + 1, axis=1)

    @abstractmethod
    def shape(self, q: Array) -> Shape:
        """Return the shapes for finite `q` (..., dof). It does not raise where there is none."""

    def at_joints(self, joints: Array) -> Shape:
        """Do the same for joint vectors as a log has them, with the pretension."""
        return self.shape(encode(self.robot, joints))

    def driven(self, joints: Array, last: Shape | None = None) -> Shape:
        """Do the same for joints as the graph has them, where the robot comes from `last`."""
        return self.at_joints(joints)

    @abstractmethod
    def arcs(self, q: Array) -> Array:
        """Return the pieces (..., pieces, 4) as in `arcs/frames.py`, or NaN for no shape."""

    def body(self, q: Array) -> Array:
        """Return the chain of arcs (n, arcs, 4) that collision checks take for the backbone."""
        return self.arcs(q)

    @property
    def body_owners(self) -> Array:
        """The segment of each of those arcs, or -1 for one that only leads to the next."""
        return self.owners

    @property
    def body_map(self) -> Array | None:
        """A `body` that is linear in `q`: at 0, then what each coordinate adds (1 + dof, arcs, 4).

        With one, a move is proven between its samples.
        """
        return None

    @abstractmethod
    def linearisation(self, load_at: float) -> Linearisation:
        """Return what an estimator asks, with a force at that arc length. Each needs its own."""

    def tip_kernel(self) -> object:
        """Return what the compiled IK solver evaluates. Each thread needs its own."""
        raise NotImplementedError
