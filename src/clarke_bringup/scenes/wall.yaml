# For feeling_arm: a wall that its tip can touch. With --truth-scene, the planner does not know it.
version: 1
obstacles:
  - {name: wall, shape: box, position: [70 mm, 0, 150 mm], size: [20 mm, 300 mm, 300 mm]}
