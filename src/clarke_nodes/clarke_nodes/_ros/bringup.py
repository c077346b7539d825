"""The hidden services between a hardware plant and `clarke-client bringup`.

Each answers with JSON in its `message`, or fails with the reason there.
"""

WIRING = "_wiring"  # A Trigger, for the robot file's `text`, and its zero file if it is `homed`.
TEST_MOTOR = "_test_motor"  # A SetPosition with an actuator and a distance, for a MotorStatus.
KEEP_MOTOR = "_keep_motor"  # A SetBool that keeps the motor out or sends it back, for the same.
