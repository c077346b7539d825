"""The part of the X series' control table that Clarke uses."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Register:
    name: str
    address: int
    size: int
    signed: bool = True


RETURN_DELAY = Register("Return Delay Time", 9, 1, signed=False)
DRIVE_MODE = Register("Drive Mode", 10, 1)
OPERATING_MODE = Register("Operating Mode", 11, 1)
HOMING_OFFSET = Register("Homing Offset", 20, 4)
PWM_LIMIT = Register("PWM Limit", 36, 2)
STARTUP = Register("Startup Configuration", 60, 1)
TORQUE = Register("Torque Enable", 64, 1)
HARDWARE_ERROR = Register("Hardware Error Status", 70, 1)
WATCHDOG = Register("Bus Watchdog", 98, 1)
GOAL_PWM = Register("Goal PWM", 100, 2)
PROFILE_VELOCITY = Register("Profile Velocity", 112, 4)
GOAL = Register("Goal Position", 116, 4)
CURRENT = Register("Present Current", 126, 2)  # Present Load, on a servo that senses no current.
POSITION = Register("Present Position", 132, 4)
# These say where the bytes of MARK lead. An X330 up to firmware 52 has the second set.
MARK_ADDRESSES = Register("Indirect Address 1 to 3", 168, 6)
X330_MARK_ADDRESSES = Register("Indirect Address 17 to 19", 200, 6)
MARK = Register("Indirect Data", 224, 3)

Block = tuple[Register, ...]

# What is read together. A reply does not say what it answers, and may come late, so no two
# blocks have the same length.
SETTINGS: Block = (RETURN_DELAY, DRIVE_MODE, OPERATING_MODE, HOMING_OFFSET, PWM_LIMIT, STARTUP)
STATUS: Block = (TORQUE, HARDWARE_ERROR, WATCHDOG)
GOALS: Block = (GOAL_PWM, PROFILE_VELOCITY, GOAL)
INDIRECTION: Block = (MARK_ADDRESSES, X330_MARK_ADDRESSES)
LOADED_POSITION: Block = (CURRENT, POSITION)
BLOCKS = (SETTINGS, STATUS, GOALS, INDIRECTION, LOADED_POSITION, (POSITION,), (MARK,))

EXTENDED_POSITION = 4  # An Operating Mode.
REVERSE = 1  # A bit of Drive Mode.
TORQUE_AT_STARTUP, RESTORE_RAM = 1, 2  # The bits of Startup Configuration.
