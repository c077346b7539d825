# Every key of format 1, but for file.
version: 1
margin: 2 mm
obstacles:
  - {shape: sphere, position: [0.1, 0, 10 cm], radius: 20 mm}
  - name: table
    shape: box
    position: [0, 0, -0.03]
    size: [1, 0.5, 0.02]
    rotation: [90 deg, 0, 90 deg]
  - {name: post, shape: cylinder, position: [-0.1, 0, 0.1], radius: 0.01, length: 0.2}
  - {name: wall, shape: plane, position: [0.3, 0, 0], normal: [-2, 0, 0]}
  - {name: scan, shape: points, points: [[0, 200, 0], [0, 200, 50]], scale: 1 mm, radius: 3 mm}
  - name: room
    shape: mesh
    cavity: true
    vertices: [[-1, -1, -1], [5, -1, -1], [-1, 5, -1], [-1, -1, 5]]
    faces: [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
