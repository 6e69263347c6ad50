"""Draw labelings from among the best ones."""
