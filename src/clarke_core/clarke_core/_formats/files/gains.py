"""Gains that are given while a robot runs."""

import dataclasses
from collections.abc import Mapping

from clarke_core._control.law import Loop, check_gains
from clarke_core._formats.files.fields import Section
from clarke_core._formats.files.schema_hardware import GAINS
from clarke_core._formats.files.yaml_tree import from_data


def with_gains(loop: Loop, changes: Mapping[str, object]) -> Loop:
    """Return `loop` with other gains, after the checks that a robot file gets."""
    values = Section(GAINS).read(from_data(changes), "")
    gains = dataclasses.replace(loop.gains, **values)
    check_gains(gains, loop.rate, loop.time_constant)
    return dataclasses.replace(loop, gains=gains)
