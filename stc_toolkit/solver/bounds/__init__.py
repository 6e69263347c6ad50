"""Lower bounds on the cost, and the stars that prove them."""
