"""An elastic robot as tables of numbers, cut into pieces of constant strain.

A piece's four *strains* are its rotation vector (−b_y, b_x, twist) and its length. The stage's arcs
and rigid segments are pieces without compliance. *Sums* are what the joints feel of the strains.
Each segment has four: the two bends, the helix of its elastic twist, and its elastic change of
length. Where a robot tapers or winds, those do not do, and each joint has a sum of its own instead:
the length of its *path*.
"""

from typing import NamedTuple

from clarke_core._robot import Array

# Columns of `pieces`. SEGMENT is -1 in the stage, and SUMS is the place of its segment's first sum.
SEGMENT, SUMS, SHARE, PER_LENGTH, MIDDLE_MASS, END_MASS = range(6)
# These have a column for each strain. At rest it is REST, plus DRIVEN times the joint at DRIVER.
COMPLIANCE, REST, DRIVEN, DRIVER, COLUMNS = range(6, 23, 4)
# Columns of `joints`. PLACE is in a joint vector. Its `holes` are zero but from BEGIN to END.
GIVE, PULLS_ONLY, PLACE, BEGIN, END = range(5)
# Columns of `paths`. HOLE and DRIFT have x and y: at the piece's middle, and their change over it.
PIECE, SUM, HOLE, DRIFT, STRAIGHT = 0, 1, 2, 4, 6
FIRST_PATH = (
    4  # Among the sums. With paths, all segments share the four before, which no joint feels.
)

MOST_JOINTS = 256  # The time of a solve grows with their cube.


class Rod(NamedTuple):
    pieces: Array  # (pieces, COLUMNS)
    table: Array  # The pieces as the segments of an ideal robot, whose configuration is `arcs`.
    joints: Array  # (joints, 5), without the stage, extension and twist.
    holes: Array  # (joints, sums): the length that a joint takes up.
    coupling: Array  # (joints, joints): what each gives way by each tension, under no load.
    paths: Array  # (n, 7): none, or a row for each joint in each piece that it passes.
    command: Array  # (joint vector, dof + 1): from a configuration, and 1. Only a model fills it.
    correction: Array  # (3 × segments, terms), with no terms if there is none.
    loaded: Array  # For each load, the piece at whose end it acts, or -1 at the base.
