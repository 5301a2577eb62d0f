"""Writing, reading and merging MCAP recordings."""
