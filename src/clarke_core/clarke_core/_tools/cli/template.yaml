# A robot for Clarke. Bare numbers are SI; a value may carry a unit, such as 70 mm or 120 deg.
# `clarke check FILE` validates it. Only `segments` is required.
version: 1
routing: independent        # or coupled: distal joints run through the proximal segments

# With this section, axes carry the robot.
# stage:
#   - {name: insertion, slide: z, range: [0, 200 mm], velocity: 20 mm/s}
#   - {name: roll, turn: z, range: [-180 deg, 180 deg], velocity: 60 deg/s}

segments:                   # from the base; named segment_1, segment_2, ... unless `name` is given
  - length: 100 mm
    joints: 3               # evenly spaced, or angles: [0 deg, 100 deg, 250 deg]; 2 is planar, 0 passive
    radius: 8 mm            # from the backbone to the joints, or a list with one for each
    max_bend: 120 deg
    # extension: [-10 mm, 20 mm]    # if it can change its length
    # twist: [-45 deg, 45 deg]      # if it can twist
    # With a stiffness in each segment, tendons stretch and go slack. `clarke calibrate` can fit it.
    # stiffness: {bending: 0.005 N m^2, torsion: 0.004 N m^2, joints: 3 N/mm}
    # mass: 15 g                    # with gravity: [0, 0, -9.81] at the top of the file
    # end: {radius: 6 mm}           # with a stiffness, if it tapers
  - length: 80 mm
    joints: 4
    radius: 6 mm
    max_bend: 120 deg
  # - {name: gripper, length: 20 mm, rigid: true, body_radius: 7 mm}    # a tool; its end is the tip

limits:                     # of each actuator
  velocity: 10 mm/s
  acceleration: 20 mm/s^2
  # tension: 20 N           # the guard holds beyond it, if the tendons have load cells

# With load cells, and a `home_tension: 2 N` in each segment, the robot finds its own zero.
# sensors:
#   - {name: cells, kind: tension, noise: 0.05 N}

control:                    # `clarke tune FILE` proposes gains
  rate: 100 Hz
  kp: 3
  feedforward: 0.205 s

simulation:
  time_constant: 200 ms     # the lag of each actuator
  noise: 0.1 mm             # of its measurement

# With this section, goals in the frame `world` are closed on a tracker's measurement.
# tracker: {noise: 0.2 mm, tolerance: 0.5 mm}

# With this section, `clarke up` drives real actuators.
# hardware:
#   driver: ros2_control    # or dynamixel, or serial for an Arduino
#   defaults: {pulley_radius: 10 mm, travel: [-25 mm, 25 mm]}
# With dynamixel, `effort_limit: 50 %` among the defaults bounds how hard the servos pull.
