# Between Clarke's own nodes: a goal for the marker, and the configuration that is planned for it.
TipTarget target  # In the world.
float64[] q
