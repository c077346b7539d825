"""A robot that is wired otherwise than its file says, and a user who watches it."""

import re

import numpy as np
import yaml

RISES = {"in", "longer", "forward", "counterclockwise"}


class Wiring:
    """The truth: each motor's joint, its position's change for each m or rad, and its zero."""

    def __init__(self, *motors):
        self.names, gains, zeros = zip(*motors, strict=True)
        self.gains, self.zeros = np.array(gains, float), np.array(zeros, float)

    def joints(self, positions):
        return dict(zip(self.names, (positions - self.zeros) / self.gains, strict=True))

    def answer(self, prompt, before, now):
        """Answer as someone who has seen the motors go from `before` to `now`."""
        moved = (np.array(now) - before) / self.gains
        motor = np.abs(moved).argmax()
        if "What did it move" in prompt:
            return self.names[motor]
        if ways := re.search(r"\[(\w+)/(\w+)\] $", prompt):
            return next(way for way in ways.groups() if (way in RISES) == (moved[motor] > 0))
        assert "Press Enter" in prompt
        return ""


def pasted(text, actuators):
    """Return a robot file whose last key, `actuators`, is replaced or added."""
    pasted = re.split(r" *actuators:", text)[0] + actuators + "\n"
    assert yaml.safe_load(pasted)["hardware"]["actuators"]
    return pasted
