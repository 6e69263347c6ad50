"""Score the ties, and compare the labels with what was observed."""
