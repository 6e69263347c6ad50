"""Search and bound a large network by blocks: sets of people whose ties fit the cache."""
