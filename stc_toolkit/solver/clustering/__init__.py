"""Cluster deletion: split the people into cliques, and cut ties of the least weight."""
