"""A module for each format. `loading` is the way in, and `writing` the way out."""
