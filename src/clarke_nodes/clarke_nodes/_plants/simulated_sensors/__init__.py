"""The parts of the node `simulated_tracker`: where its readings go, and what loads its robot."""
