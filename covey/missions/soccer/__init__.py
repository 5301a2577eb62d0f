"""The mission `soccer`."""
