"""Which offset is added to the tracker's times, and what the user is told of it."""

from clarke_core._formats.logs.offset.estimate import estimate_offset
from clarke_core._formats.logs.streams import Stream

_NEARER = 4.0  # Of two offsets that fit, one is taken if it is this many times nearer to zero.
_HINT = "give it with --time-offset"


def choose_offset(joints: Stream, tips: Stream, given: float | None) -> tuple[float, str]:
    """Return the offset [s] and a line on it. The clocks count unless motion refutes them."""
    if given is not None:
        found = estimate_offset(joints, tips.shifted(given))
        line = f"time offset: {given:.4f} s is added to the tracker's times, as given"
        if found and abs(found.seconds) > found.margin:
            line += f", though {given + found.seconds:.4f} s fits the motion better"
        return given, line

    found = estimate_offset(joints, tips)
    if not found:
        return 0.0, (
            "time offset: the log cannot tell it, so none is added. The motion may be too short, "
            f"too small or too regular. If the tracker's clock is off, {_HINT}"
        )
    seconds, doubt = round(found.seconds, 4), ""
    if found.rival is not None:
        doubt = f". The motion repeats, so {found.rival:.4f} s fits too: if that is right, {_HINT}"
    if abs(seconds) <= found.margin:
        bound = abs(seconds) + found.margin
        return 0.0, f"time offset: none, as the clocks agree to within {bound:.4f} s{doubt}"
    if found.rival is not None and abs(found.rival) < _NEARER * abs(seconds):
        return 0.0, (
            "time offset: the log cannot tell it, so none is added. The motion repeats, and both "
            f"{seconds:.4f} and {found.rival:.4f} s fit better than none: {_HINT}"
        )
    return seconds, (
        f"time offset: {seconds:.4f} s is added to the tracker's times, "
        f"as estimated from the motion to within {found.margin:.4f} s{doubt}"
    )
