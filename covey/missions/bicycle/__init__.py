"""The mission `bicycle`."""
