# feeling_arm as it came out of the workshop, for --truth. Its tendons are slack until it is homed,
# its backbone is stiffer or softer than drawn, and its IMU sits askew.
version: 1
routing: coupled
gravity: [0, 0, -9.81]
segments:
  - &segment
    length: 80 mm
    angles: [0 deg, 120 deg, 240 deg]
    radius: 8 mm
    max_bend: 60 deg
    mass: 10 g
    home_tension: 12 N
    stiffness: {bending: 0.0095 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
  - <<: *segment
    angles: [40 deg, 160 deg, 280 deg]
    stiffness: {bending: 0.0085 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
  - <<: *segment
    angles: [80 deg, 200 deg, 320 deg]
    stiffness: {bending: 0.007 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
sensors:
  - {name: imu, kind: tilt, at: 120 mm, angle_noise: 0.5 deg, rotation: [2 deg, -1 deg, 0]}
simulation:
  slack: [3 mm, 2 mm, 2.5 mm, 1.5 mm, 3 mm, 2 mm, 2.5 mm, 1 mm, 3 mm]
