# For tentacle: the ceiling that it hangs from, and a ball and a bar to curl around.
version: 1
margin: 3 mm
obstacles:
  - {name: ceiling, shape: box, position: [0, 0, 0.005], size: [0.3, 0.3, 0.01]}
  - {name: ball, shape: sphere, position: [0.09, 0, -0.33], radius: 25 mm}
  - {name: bar, shape: cylinder, position: [0.16, 0.1, -0.15], radius: 10 mm, length: 200 mm}
