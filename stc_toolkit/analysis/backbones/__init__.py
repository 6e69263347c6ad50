"""Set the strong ties beside the backbones of other methods."""
