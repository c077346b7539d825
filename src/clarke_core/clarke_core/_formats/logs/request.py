"""What is asked of one or two logs, and the columns that answer it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from clarke_core._formats.logs.columns import Source
from clarke_core._robot import Robot


@dataclass(frozen=True)
class Request:
    """Columns by name or by number from 1. A single name is that of a topic, a body or a frame."""

    paths: Sequence[str]
    joints: Sequence[str] = ()
    tip: Sequence[str] = ()
    orientation: Sequence[str] = ()
    markers: Mapping[float, Sequence[str]] = field(default_factory=dict)
    unit: str | None = None
    tip_unit: str | None = None
    time: Sequence[str] = ()  # One for all logs, or one for each. So is `time_unit`.
    time_unit: Sequence[str] = ()
    time_offset: float | None = None  # s, added to the tracker's times. None estimates it.
    recorded_with: Robot | None = None
    world_frame: str | None = None
    tensions: Sequence[str] | None = None  # If any, `joints` are only those that are no tendons.
    tension_unit: str | None = None
    is_pulled: bool = False  # Whether `tensions` drive the robot even if the log has all joints.
    cells: Sequence[str] | None = None  # What `tensions` become if it does: measured ones.
    payload: str | None = None
    payload_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Group:
    """Columns that are measured together."""

    source: Source
    places: list[int]
    is_asked_for: bool = True
    kinds: tuple[str, ...] = ()  # Each column's quantity, unless they are joints or a tracker's.


@dataclass(frozen=True, eq=False)
class Selection:
    joints: Group
    tip: Group | None = None
    orientation: Group | None = None
    markers: dict[float, Group] = field(default_factory=dict)
    others: Sequence[Group] = ()

    @property
    def groups(self) -> list[Group]:
        every = [self.joints, self.tip, *self.markers.values(), self.orientation, *self.others]
        return [group for group in every if group]
