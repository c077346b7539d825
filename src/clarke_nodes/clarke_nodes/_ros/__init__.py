"""What every node is built on: its base class, topics, messages and process."""
