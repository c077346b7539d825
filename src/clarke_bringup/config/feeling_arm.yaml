# An arm that feels: it has a load cell on each tendon, a coil at its tip and an IMU half way up.
# Its sizes and stiffness are made up. See docs/guides/feel.md.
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
    stiffness: {bending: 0.008 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
  - {<<: *segment, angles: [40 deg, 160 deg, 280 deg]}
  - {<<: *segment, angles: [80 deg, 200 deg, 320 deg]}
sensors:
  - {name: cells, kind: tension, noise: 0.05 N}
  - {name: coil, kind: position, at: 240 mm, noise: 0.1 mm, delay: 40 ms}
  - {name: imu, kind: tilt, at: 120 mm, angle_noise: 0.5 deg}
limits: {velocity: 30 mm/s, acceleration: 60 mm/s^2, tension: 40 N}
control: {rate: 100, kp: 2, feedforward: 0.05}
simulation: {time_constant: 50 ms, noise: 0.005 mm}
