"""Questions about a labeled network."""
