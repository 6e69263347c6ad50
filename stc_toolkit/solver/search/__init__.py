"""Local search for labelings of low cost."""
