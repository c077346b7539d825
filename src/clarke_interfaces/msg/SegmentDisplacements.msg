# One segment's joints, without routing or gearing. A positive displacement shortens a joint.
# An axis of the stage has no displacements: it is in extension if it slides, and in twist if it turns.
std_msgs/Header header
float64[] displacements  # m
float64 extension        # m
float64 twist            # rad
