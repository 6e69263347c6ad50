"""Delimited text: what it looks like, and how its cells become columns."""
