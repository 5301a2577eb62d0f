"""The mission `walk`."""
