"""Shrink a network to a kernel, and measure the parameters that bound its size."""
