# An elastic arm on a wall, with a payload. It sags under its weight: see docs/mechanics.md.
version: 1
routing: coupled
gravity: [0, 0, -9.81]
base: {position: [0, 0, 0.4], rotation: [0, 90 deg, 0]}
payload: 30 g
segments:
  - length: 200 mm
    angles: [0 deg, 120 deg, 240 deg]
    radius: 15 mm
    max_bend: 90 deg
    mass: 60 g
    pretension: 6.5 mm
    stiffness: {bending: 0.06 N m^2, torsion: 0.05 N m^2, joints: 5 N/mm}
  - length: 200 mm
    angles: [60 deg, 180 deg, 300 deg]
    radius: 15 mm
    max_bend: 90 deg
    mass: 60 g
    pretension: 3.2 mm
    stiffness: {bending: 0.04 N m^2, torsion: 0.03 N m^2, joints: 5 N/mm}
limits: {velocity: 30 mm/s, acceleration: 60 mm/s^2}
control: {rate: 100, kp: 4, feedforward: 0.1}
simulation: {time_constant: 100 ms, noise: 0.02 mm}
