"""The mission `floor-cleaner`."""
