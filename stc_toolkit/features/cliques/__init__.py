"""Split the people into cliques."""
