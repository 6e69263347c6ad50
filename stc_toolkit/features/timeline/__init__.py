"""Label a log of events, window by window."""
