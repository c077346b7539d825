"""The parts of the node `simulated_tracker`: where its readings go, and what acts on its robot."""
