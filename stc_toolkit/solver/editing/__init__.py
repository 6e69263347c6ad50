"""Ties that the data missed: STC+ and cluster editing, which may add a tie at a price."""
