"""Predict the types of ties from those that are known."""
