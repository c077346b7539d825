"""The coordinator's actions. A GuardedMove has the fields of both others, and `max_force`."""

from typing import Any, TypeAlias

from clarke_interfaces.action import Follow, GuardedMove, Move

AnyGoal: TypeAlias = Move.Goal | Follow.Goal | GuardedMove.Goal
ACTIONS = {Move: "move", Follow: "follow", GuardedMove: "guarded_move"}


def action_of(goal: AnyGoal) -> Any:
    return next(action for action in ACTIONS if isinstance(goal, action.Goal))


def recast(goal: Any, kind: Any) -> Any:
    """Return a message of `kind` with those fields of `goal` that it has too."""
    shared = goal.get_fields_and_field_types().keys() & kind.get_fields_and_field_types()
    return kind(**{name: getattr(goal, name) for name in shared})
