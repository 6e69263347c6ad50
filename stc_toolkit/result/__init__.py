"""`Result`, and the one entry that checks options and opens a table."""
