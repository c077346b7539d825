"""Paths in space, freed of their noise. Reading a path needs them, but none of the planners."""

from clarke_core._planning.centre_lines.centre_line import (
    CentreLine,
    as_centre_line,
    distinct,
    ways_along,
)
