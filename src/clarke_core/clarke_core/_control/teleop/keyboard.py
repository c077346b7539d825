"""From what a terminal sends to controls.

A terminal tells of no release: a held key comes once, and after a delay again and again. So the
first press only creeps, for as long as that delay may be. A held key thus moves without a gap, and
a tap goes no farther than a held key does after its last repeat.
"""

import math
import re

from clarke_core._control.teleop.controls import Controls

_DELAY = 0.7  # s. X11 waits 0.66 s for the first repeat, and most other systems 0.5 s or less.
_REPEAT = 0.14  # s within which the next repeat is due.
_KEY = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1bO.|.", re.DOTALL)
_ARROWS = {
    f"\x1b{mode}{code}": key for mode in "[O" for code, key in zip("ABDC", "wsad", strict=True)
}
_PAIRS = ("ws", "ad", "rf", "lj", "ik", "uo")  # For each motion, its two ways.
_HOME, _QUIT = "h", ("q", "\x04")
_PRESSES = {
    " ": "stop",
    "g": "resume",
    "+": "faster",
    "=": "faster",
    "-": "slower",
    "\t": "next",
    "\x1b[Z": "previous",
}
KEY_HELP = """\
w s   a d   r f   along x, y and z; a segment bends toward x and y, and extends; an axis slides
l j   i k   u o   about x, y and z; a segment twists; an axis turns
tab   the tip, or the next axis or segment    + -   speed      h   home
space stop, until g resumes                   q     quit
Hold a key to move, and let go to brake. The arrows are w s a d.
If the robot can advance, shift-tab leads to steer: r advances, f retracts, w s a d turn the tip."""


class Keyboard:
    """`feed` it what is typed, and `read` it at any rate. Times [s] are of a steady clock."""

    def __init__(self) -> None:
        self.has_quit = False
        self._key, self._share, self._until = "", 0.0, -math.inf
        self._presses: list[str] = []

    def feed(self, text: str, now: float) -> None:
        for typed in _KEY.findall(text):
            key = _ARROWS.get(typed, typed.lower() if len(typed) == 1 else typed)
            is_repeat = key == self._key and now <= self._until
            life = _REPEAT if is_repeat else _DELAY
            self._key, self._share, self._until = key, _REPEAT / life, now + life
            self.has_quit |= key in _QUIT
            if key in _PRESSES:
                self._presses.append(_PRESSES[key])

    def read(self, now: float) -> Controls:
        """The key that moves is its own dead-man button."""
        share = self._share if now <= self._until else 0.0
        motion = tuple(share * ((self._key == p[0]) - (self._key == p[1])) for p in _PAIRS)
        home = share * (self._key == _HOME)
        presses, self._presses = tuple(self._presses), []
        return Controls(motion, any(motion) or bool(home), home, presses)
