"""The mission `hover-box`."""
