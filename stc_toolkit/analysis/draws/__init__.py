"""Which part of a result holds across the labelings that are just as good."""
