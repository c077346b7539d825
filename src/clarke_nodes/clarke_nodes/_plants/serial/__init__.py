"""The driver of a board on a serial port, such as an Arduino with Clarke's firmware."""
