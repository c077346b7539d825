# Two segments on six steppers and an Arduino Mega. Copy this file: the zeros are saved beside it.
# See docs/guides/arduino.md.
version: 1
routing: coupled
segments:
  - {length: 100 mm, angles: [0 deg, 120 deg, 240 deg], radius: 8 mm, max_bend: 60 deg}
  - {length: 100 mm, angles: [60 deg, 180 deg, 300 deg], radius: 8 mm, max_bend: 60 deg}
limits: {velocity: 20 mm/s, acceleration: 40 mm/s^2}
hardware:
  driver: serial
  serial: {port: /dev/ttyACM0, baud_rate: 115200, board: mega}
  time_constant: 30 ms
  defaults:
    pulley_radius: 10 mm
    steps_per_turn: 3200    # 200 full steps, with 16 microsteps each
    enable_pin: 8
    pretension: 0.5 mm
    travel: [-25 mm, 25 mm]
  actuators:
    - {joint: segment_1_joint_1, step_pin: 22, direction_pin: 23}
    - {joint: segment_1_joint_2, step_pin: 24, direction_pin: 25}
    - {joint: segment_1_joint_3, step_pin: 26, direction_pin: 27}
    - {joint: segment_2_joint_1, step_pin: 28, direction_pin: 29}
    - {joint: segment_2_joint_2, step_pin: 30, direction_pin: 31}
    - {joint: segment_2_joint_3, step_pin: 32, direction_pin: 33}
