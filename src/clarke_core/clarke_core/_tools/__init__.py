"""The commands and the figures."""
