"""The mission `tether`."""
