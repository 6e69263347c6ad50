"""Cut and add ties at the least cost: cluster deletion, cluster editing and STC+."""
