"""From DataFrames and graphs to instances, and from labels back to rows."""
