version: 1
segments:
  - {length: 100 mm, joints: 3, radius: 8 mm, max_bend: 90 deg}
hardware:
  driver: custom
  defaults: {pulley_radius: 10 mm, travel: [-15 mm, 15 mm]}
