"""What is learned about a robot from measurements."""
