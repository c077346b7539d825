"""The life of a request for a move: its states, the events that it meets, and the transitions."""

from enum import Enum, auto


class State(Enum):
    NEW = auto()
    WAITING = auto()  # In the queue.
    LOCATING = auto()  # The kinematics node looks up its frame.
    SOLVING = auto()  # The kinematics node plans its path from rest.
    SOLVED = auto()  # It has that path, and waits to be due.
    PLANNING = auto()  # The planning process makes it take over from the running move.
    CHECKING = auto()  # The scene judges that plan.
    MOVING = auto()  # Its move is on the timeline.
    BRAKING = auto()  # It was canceled or has touched, and the robot comes to rest.
    DONE = auto()  # It has had its one answer.


class Event(Enum):
    QUEUE = auto()  # It has come, or must be tried again: after a brake, or in another way.
    LOCATE = auto()
    SOLVE = auto()
    PLAN = auto()
    CHECK = auto()
    ANSWER = auto()  # From the kinematics node.
    LATE = auto()  # The tick for which it was planned is too near.
    START = auto()
    APPLY = auto()  # A brake or a correction is on the timeline. Nobody waits for its end.
    ARRIVE = auto()
    STOP = auto()  # The brake is over.
    CANCEL = auto()  # By whoever sent it.
    BRAKE = auto()  # By anyone.
    PREEMPT = auto()
    REFUSE = auto()
    ABORT = auto()


_ENDS = dict.fromkeys([Event.BRAKE, Event.PREEMPT, Event.REFUSE, Event.ABORT], State.DONE)
_IN_QUEUE = _ENDS | {Event.CANCEL: State.DONE}
_IN_PLANNING = _ENDS | {
    Event.LATE: State.PLANNING,
    Event.QUEUE: State.WAITING,
    Event.APPLY: State.DONE,
    Event.CANCEL: State.BRAKING,  # It was about to replace the running move, so that one brakes.
}
_UNDER_WAY = {
    Event.CANCEL: State.BRAKING,
    Event.BRAKE: State.BRAKING,
    Event.PREEMPT: State.DONE,
    Event.ABORT: State.DONE,
}

TRANSITIONS: dict[State, dict[Event, State]] = {
    State.NEW: {
        Event.QUEUE: State.WAITING,
        Event.PLAN: State.PLANNING,  # The coordinator's own brakes and corrections skip the queue.
        Event.REFUSE: State.DONE,
    },
    State.WAITING: {
        Event.LOCATE: State.LOCATING,
        Event.SOLVE: State.SOLVING,
        Event.PLAN: State.PLANNING,
        Event.START: State.MOVING,  # A goal to brake, whose move is on the timeline already.
        **_IN_QUEUE,
    },
    State.LOCATING: {Event.ANSWER: State.WAITING, **_IN_QUEUE},
    State.SOLVING: {Event.ANSWER: State.SOLVED, **_IN_QUEUE},
    State.SOLVED: {Event.PLAN: State.PLANNING, **_IN_QUEUE},
    State.PLANNING: {Event.CHECK: State.CHECKING, **_IN_PLANNING},
    State.CHECKING: {Event.START: State.MOVING, **_IN_PLANNING},
    State.MOVING: {Event.ARRIVE: State.DONE, **_UNDER_WAY},
    State.BRAKING: {Event.STOP: State.DONE, **_UNDER_WAY},
    State.DONE: {},
}

QUEUED = (State.WAITING, State.LOCATING, State.SOLVING, State.SOLVED)

# The answer to a request that an event ends. The other events end it with success.
FAILURES = {
    Event.STOP: "canceled",
    Event.CANCEL: "canceled",
    Event.BRAKE: "canceled",
    Event.PREEMPT: "preempted by a newer goal",
    Event.REFUSE: "move refused: {}",
    Event.ABORT: "move aborted: {}",
}
