"""Multi-STC on arrays. It reads no table, prints nothing and words no message."""
