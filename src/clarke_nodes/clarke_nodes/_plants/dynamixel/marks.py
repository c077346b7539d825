"""The mark in a servo's RAM which shows that its turn count is still the one that was zeroed.

It lies in Indirect Data that leads nowhere. That is 0 after every start, and no backup holds it.
"""

import random
import zlib

from clarke_core import ClarkeError
from clarke_nodes._plants.dynamixel import registers as reg
from clarke_nodes._plants.dynamixel.bus import Bus, Replies, Reply

# The first release left a token of this range in Profile Velocity instead.
OLD_TOKENS = range(2000, 32768)
_UNMAPPED = sum((reg.MARK.address + i) << 16 * i for i in range(reg.MARK.size))


def new_token() -> int:
    return random.randrange(OLD_TOKENS.stop, 2**31)


def mark(token: int, settings: Reply) -> int:
    """Return a number that is never 0, and changes with the settings that shift the position."""
    text = f"{token} {settings[reg.HOMING_OFFSET]} {settings[reg.DRIVE_MODE] & reg.REVERSE}"
    # With 7 bits to a byte, it cannot look like the header of a packet.
    return zlib.crc32(text.encode()) & 0x7F7F7F | 1


def review_marks(bus: Bus, settings: Replies, status: Replies, token: int) -> None:
    """Erase the marks that a change of mode has outdated, and replace a token of the old kind."""
    for servo, reply in bus.read(reg.INDIRECTION).items():
        if _UNMAPPED not in reply.values.values():
            raise ClarkeError(
                f"servo {servo} has its Indirect Addresses in use, and Clarke needs those of "
                "addresses 224 to 226: turn RAM Restore off in its Startup Configuration, "
                "support the robot, and power the servo off and on"
            )
    changes = {}
    for servo, reply in bus.read(reg.GOALS).items():
        own, speed = settings[servo], reply[reg.PROFILE_VELOCITY]
        # A change of mode loses the turn count, and clears the speed limit. A trip may do the last.
        cleared = speed == 0 and status[servo][reg.WATCHDOG] >= 0
        if cleared or own[reg.OPERATING_MODE] != reg.EXTENDED_POSITION:
            changes[servo] = 0
        elif speed == token and token in OLD_TOKENS and not own[reg.STARTUP] & reg.RESTORE_RAM:
            changes[servo] = mark(token, own)
    bus.write(reg.MARK, changes)
