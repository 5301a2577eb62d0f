"""The mission `assembly`."""
