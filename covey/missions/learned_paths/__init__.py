"""The mission `learned-paths`."""
