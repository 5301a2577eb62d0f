"""The mission `rover`."""
