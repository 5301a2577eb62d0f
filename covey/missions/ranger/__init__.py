"""The mission `ranger`."""
