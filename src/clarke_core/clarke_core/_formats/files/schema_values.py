"""The bounds and the kinds of value that several sections of the robot file share."""

from clarke_core._formats.files.fields import Quantity, Text

MAX_SEGMENTS = 100
MAX_JOINTS = 64
MAX_AXES = 6
MAX_ACTUATORS = MAX_SEGMENTS * (MAX_JOINTS + 2) + MAX_AXES

SIZE = Quantity("length", 1e-6, 100)
SHIFT = Quantity("length", -1000, 1000)
AMPLITUDE = Quantity("length", 0, 1)
ANGLE = Quantity("angle", -100, 100)
SECONDS = Quantity("time", 0, 100)
NAME = Text(
    "(?=.{1,48}$)[A-Za-z](_?[A-Za-z0-9])*",
    "up to 48 letters, digits and single underscores, from a letter to a letter or digit",
)
PATH = Text(".{1,1000}", "a path")
DRIVER_NAME = Text("[A-Za-z][A-Za-z0-9_./-]{0,99}", "a letter, then letters, digits and _ . / -")
