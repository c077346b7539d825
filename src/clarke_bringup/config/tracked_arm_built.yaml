# tracked_arm as it came out of the workshop, for --truth. It stretches and sags, has backlash, its
# holes are turned by 10 deg, and its segments bend 20% more or less for a pull.
version: 1
routing: coupled
marker: [0, 0, 10 mm]
gravity: [0, 0, -9.81]
segments:
  - length: 80 mm
    angles: [10 deg, 130 deg, 250 deg]
    radius: 6.667 mm
    max_bend: 110 deg
    mass: 10 g
    pretension: 2.5 mm
    stiffness: {bending: 0.008 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
  - length: 80 mm
    angles: [50 deg, 170 deg, 290 deg]
    radius: 10 mm
    max_bend: 110 deg
    mass: 10 g
    pretension: 2.5 mm
    stiffness: {bending: 0.008 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
  - length: 80 mm
    angles: [90 deg, 210 deg, 330 deg]
    radius: 6.667 mm
    max_bend: 110 deg
    mass: 10 g
    pretension: 2.5 mm
    stiffness: {bending: 0.008 N m^2, torsion: 0.006 N m^2, joints: 5 N/mm}
simulation:
  backlash: 0.1 mm
  tracker: {rate: 50, noise: 0.1 mm, delay: 40 ms}
