# A steerable catheter: a stage inserts and rolls it, and two tendons bend its tip in one plane.
# They run through the passive shaft, and bend that a little too.
version: 1
routing: coupled
gravity: [0, 0, -9.81]
stage:
  - {name: insertion, slide: z, range: [0, 150 mm], velocity: 30 mm/s, acceleration: 60 mm/s^2}
  - {name: roll, turn: z, range: [-360 deg, 360 deg], velocity: 90 deg/s, acceleration: 180 deg/s^2}
segments:
  - name: shaft
    length: 120 mm
    joints: 0
    body_radius: 3 mm
    stiffness: {bending: 0.01 N m^2, torsion: 0.008 N m^2}
    mass: 4 g
  - name: steerable
    length: 60 mm
    joints: 2
    radius: 2.2 mm
    through: {shaft: 1.5 mm}
    body_radius: 3 mm
    max_bend: 150 deg
    pretension: 0.3 mm
    stiffness: {bending: 0.0003 N m^2, torsion: 0.0003 N m^2, joints: 20 N/mm}
    mass: 1.5 g
limits: {velocity: 5 mm/s, acceleration: 10 mm/s^2}
control: {rate: 100 Hz, kp: 3, feedforward: 0.205 s}
simulation: {time_constant: 200 ms, noise: 0.01 mm}
