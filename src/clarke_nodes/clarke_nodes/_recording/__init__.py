"""Recording a run: a tap in the control loop, and the process that writes the bag."""
