# An endoscope on a sliding stage: three coupled segments, and a gripper whose end is the tip.
version: 1
routing: coupled
stage:
  - {name: insertion, slide: z, range: [0, 150 mm], velocity: 30 mm/s, acceleration: 60 mm/s^2}
segments:
  - {name: proximal, length: 60 mm, joints: 4, radius: 5 mm, max_bend: 90 deg}
  - {name: middle, length: 50 mm, angles: [30 deg, 120 deg, 210 deg, 300 deg], radius: 5 mm, max_bend: 90 deg}
  - {name: distal, length: 40 mm, angles: [60 deg, 150 deg, 240 deg, 330 deg], radius: 5 mm, max_bend: 120 deg}
  - {name: gripper, length: 20 mm, rigid: true, body_radius: 6 mm, end: {body_radius: 3 mm}}
limits: {velocity: 10 mm/s, acceleration: 20 mm/s^2}
control: {rate: 100 Hz, kp: 3, feedforward: 0.205 s}
simulation: {time_constant: 200 ms, noise: 0.02 mm}
