"""A module for each command. Its `run` takes the flags, and returns an `Outcome` to print."""
