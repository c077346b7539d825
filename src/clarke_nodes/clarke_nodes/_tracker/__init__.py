"""The node that closes the loop around the tracker."""
