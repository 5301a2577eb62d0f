"""The mission `layered-slam`."""
