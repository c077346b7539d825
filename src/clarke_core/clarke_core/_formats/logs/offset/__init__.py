"""Estimating by how much a tracker's clock is off, from the motion that both streams show."""

from clarke_core._formats.logs.offset.choice import choose_offset
