"""Distances of the body from obstacles and from itself, and proofs that a move keeps them."""
