"""Draw a labeled network."""
