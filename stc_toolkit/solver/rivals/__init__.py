"""Who is whose rival, as bit sets, and the valid labelings that follow from that."""
