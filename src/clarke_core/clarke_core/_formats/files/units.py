"""Numbers with units, such as `70mm`, `120°` or `10 mm/s^2`."""

import math
import re
import unicodedata

from clarke_core._errors import ClarkeError, rounded

_LENGTH = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "in": 0.0254}
_ANGLE = {"rad": 1.0} | dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)


def _per_second(units: dict[str, float], power: str = "") -> dict[str, float]:
    return {f"{name}/s{power}": scale for name, scale in units.items()}


UNITS: dict[str, dict[str, float]] = {
    "number": {},
    "share": {"%": 0.01},
    "length": _LENGTH,
    "angle": _ANGLE,
    "position": _LENGTH | _ANGLE,
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6},
    "frequency": {"hz": 1.0, "khz": 1e3},
    "velocity": _per_second(_LENGTH),
    "acceleration": _per_second(_LENGTH, "2"),
    "jerk": _per_second(_LENGTH, "3"),
    "mass": {"kg": 1.0, "g": 1e-3},
    "curvature": {f"{one}/{name}": 1 / _LENGTH[name] for name in ("m", "mm") for one in ("1", "")},
    "force": {"n": 1.0, "kn": 1e3},
    "spring": {"n/m": 1.0, "n/mm": 1e3, "kn/m": 1e3},
    "rigidity": {"nm2": 1.0, "ncm2": 1e-4, "nmm2": 1e-6},
    "angular velocity": _per_second(_ANGLE),
    "angular acceleration": _per_second(_ANGLE, "2"),
}
_SPELLED = {"force": "N, kN", "spring": "N/m, N/mm, kN/m", "rigidity": "N m^2, N cm^2, N mm^2"}

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)


def parse_quantity(text: str, kind: str) -> float:
    """Return the SI value of `text`, a quantity of a kind in `UNITS`. Bare numbers are SI."""
    plain = unicodedata.normalize("NFKC", text[:100].replace("º", "°")).replace("−", "-")
    match = _QUANTITY.fullmatch(plain.strip().lower())
    if match is None or len(text) > 100 or not math.isfinite(float(match[1])):
        raise ClarkeError(f"is {text[:100]!r}, but must be a finite number")
    number, unit = float(match[1]), re.sub(r"[\s^·⋅*]", "", match[2])
    if not unit:
        # Seven digits of 2π are still meant as 2π.
        if kind == "angle" and abs(number) > 2 * math.pi + 1e-4:
            raise ClarkeError(f"is {text}, beyond 2π rad: for degrees, write '{text} deg'")
        return number
    if unit.startswith(","):
        raise ClarkeError(f"is {text!r}: write a decimal point, not a comma")
    if unit not in UNITS[kind]:
        names = _SPELLED.get(kind) or ", ".join(UNITS[kind])
        hint = f"takes the units {names}" if names else "takes no unit"
        raise ClarkeError(f"is {text!r}, but {hint}")
    return scale(number, UNITS[kind][unit])


def scale(number: float, factor: float) -> float:
    """Multiply, so that `70 mm` is the very float that `0.07` is."""
    exponent = math.log10(factor)
    if exponent == round(exponent):
        return rounded(number * factor, 15) if exponent else number
    return number * factor
