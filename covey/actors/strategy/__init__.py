"""How players share out the work."""
