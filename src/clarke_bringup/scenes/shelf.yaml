# For four_segment: a table, a shelf to reach under and over, a post and a ball.
version: 1
margin: 3 mm
obstacles:
  - {name: table, shape: plane}
  - {name: shelf, shape: box, position: [0.14, 0, 0.13], size: [0.1, 0.2, 0.012]}
  - {name: post, shape: cylinder, position: [-0.06, 0.09, 0.12], radius: 12 mm, length: 240 mm}
  - {name: ball, shape: sphere, position: [-0.06, -0.08, 0.18], radius: 30 mm}
