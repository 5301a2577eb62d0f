"""Bodies and places as plain code, with no knowledge of the runtime."""
