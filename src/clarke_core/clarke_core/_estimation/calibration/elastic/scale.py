"""What gives the forces of an elastic fit their size. A shape alone tells only their ratios."""

import math
from dataclasses import replace

import numpy as np

from clarke_core._errors import rounded
from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.elastic.stiffness import scaled
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.uncertainty import Figures
from clarke_core._models.rod import stiffness
from clarke_core._robot import Robot, heaviest

_DOUBTFUL = 5.0  # A factor between the fitted stiffness and the file's. Kilograms for N make 9.8.


def with_scale(parameters: Parameters, robot: Robot) -> Robot:
    """Scale forces that were not fitted: to the file's mass, or else to a plausible one."""
    masses = [s.mass or 0.0 for s in robot.segments]
    if parameters.forces.fits_scale or not robot.gravity:
        return robot
    fullest = max(
        (m + robot.payload) / heaviest(s) for m, s in zip(masses, robot.segments, strict=True)
    )
    file_mass = parameters.forces.file_mass
    factor = file_mass / (sum(masses) + robot.payload) if file_mass else min(1, 0.3 / fullest)
    segments = [
        replace(scaled(segment, factor, factor, factor), mass=factor * mass)
        for segment, mass in zip(robot.segments, masses, strict=True)
    ]
    return replace(robot, segments=tuple(segments), payload=factor * robot.payload)


def describe_scale(parameters: Parameters, robot: Robot, log: Log, figures: Figures) -> list[str]:
    nominal, payload = parameters.nominal, log.loading.payloads.max()
    springs = [k for s in robot.segments if s.stiffness for k in s.stiffness.joints]
    has_tensions = parameters.forces.is_pulled or log.has("tension")
    sources = ["tensions"] * has_tensions + ["known loads"] * bool(log.loading.wrenches.any())
    sources += [f"payloads of up to {rounded(1e3 * payload, 3):g} g"] * bool(payload)
    source = "the file's" if nominal.is_elastic else "a guess"
    if not (sources or parameters.forces.file_mass):
        return (
            [
                "tips tell only ratios of stiffness: every force and mass assumes joints of about "
                f"{rounded(np.exp(np.mean(np.log(springs))), 2):g} N/m. That scale is {source}: "
                "measured tensions or a known payload give the true one"
            ]
            if springs
            else []
        )

    # The stiffness that is known best stands for all.
    shares = [figures[1][name] / x for name, x in figures[0].items() if name.endswith(".bending")]
    share, what = min(shares, default=math.inf), " and ".join(sources) or "file's masses"
    scale = "true scale" if sources else "scale"
    if math.isfinite(share):
        notes = [
            f"the {what} give the forces their {scale}, and the stiffness to {share:.1%} at best"
        ]
    elif has_tensions:
        notes = [f"the {what} give the forces their {scale}"]
    else:
        notes = [f"the {what} bend the robot too little to scale its forces: that scale is a guess"]
    if parameters.forces.is_pulled:
        source += f" of {springs[0]:g} N/m" * (not nominal.is_elastic)
        notes.append(
            f"tensions cannot tell the joints' stiffness ({source}), their offsets or the "
            "pretension (kept as they were): the errors hold for tensions, "
            "and not for displacements"
        )
    pairs = zip(robot.segments, nominal.segments, strict=True)
    ratios = [stiffness(new).bending / old.stiffness.bending for new, old in pairs if old.stiffness]
    if sources and ratios and not 1 / _DOUBTFUL < (ratio := float(np.median(ratios))) < _DOUBTFUL:
        notes.append(
            f"the bending stiffness is {rounded(ratio, 2):g} times the file's: "
            f"check the unit of the {'tensions' if has_tensions else 'loads'}"
        )
    return notes
