"""The mission `tether-urg`."""
