"""The mission `striker`."""
