"""One process of a live run, on the real clock and ZeroMQ."""
