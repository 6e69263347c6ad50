"""Solve for each number of types, to see how many a network needs."""
