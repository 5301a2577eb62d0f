"""The mission `low-exposure`."""
