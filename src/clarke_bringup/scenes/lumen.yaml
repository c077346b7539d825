# For endoscope: an airway with three branches, whose mouth is just beyond the tip at home.
# Their centre lines are the paths lumen, lumen_left and lumen_right.
version: 1
margin: 1 mm
obstacles:
  - {name: lumen, shape: mesh, file: lumen.obj, scale: 1 mm, cavity: true}
