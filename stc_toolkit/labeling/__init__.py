"""A table's networks with their labels, and the tables, graphs, text and files made of them."""
