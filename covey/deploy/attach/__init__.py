"""Looking into a running team, and steering it."""
