# A hanging silicone cone with two tendons, 120 deg apart, and a passive end.
# Its sizes and its material (315 kPa, 1,320 kg/m^3) are those drawn in the system identification
# example of tud-phi/soromox (commit 4f03054, MIT licence). The torsion is that of incompressible
# rubber. The real one is pulled by weights, so the joints' stiffness and the limits are ours.
version: 1
base: {rotation: [180 deg, 0, 0]}
gravity: [0, 0, -9.81]
marker: [0, 0, 8 mm]
segments:
  - name: cone
    length: 305 mm
    angles: [-60 deg, 60 deg]
    radius: 11.4 mm
    body_radius: 15.41 mm
    max_bend: 270 deg    # It attains about 105 deg, since most of a pull shortens the cone.
    mass: 159.2 g
    stiffness: {bending: 13951 N mm^2, torsion: 9301 N mm^2, axial: 235 N, joints: 3 N/mm}
    end: {radius: 2.4 mm, body_radius: 6.42 mm, bending: 420.3 N mm^2, torsion: 280.2 N mm^2, axial: 40.8 N}
  - name: tail
    length: 55 mm
    joints: 0
    body_radius: 6.42 mm
    mass: 7.2 g
    stiffness: {bending: 420.3 N mm^2, torsion: 280.2 N mm^2, axial: 40.8 N}
    end: {body_radius: 4.8 mm, bending: 131.3 N mm^2, torsion: 87.6 N mm^2, axial: 22.8 N}
limits: {velocity: 10 mm/s, acceleration: 20 mm/s^2}
control: {rate: 100 Hz, kp: 3, feedforward: 0.205 s}
simulation: {time_constant: 200 ms, noise: 0.02 mm}
