"""The node that owns the obstacles, and takes changes to them."""
