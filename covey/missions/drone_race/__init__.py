"""The mission `drone-race`."""
