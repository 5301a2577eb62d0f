"""The mission `line-following`."""
